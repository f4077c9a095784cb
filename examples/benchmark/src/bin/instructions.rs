//! Counts the instructions of vmir's rows with callgrind. Unlike times, counts do not depend on what
//! else the machine is doing.

use benchmark::documents::{Document, Spelling};
use benchmark::ours;
use benchmark::rows::{self, Row, Table};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const USAGE: &str = "\
usage: instructions [FOLDER]... [--only TEXT]... [--spellings | --repeat N]

  --only TEXT   Only the rows whose \"table: row\" holds TEXT
  --spellings   Fail if a spelling costs too much more than minified text of its length
  --repeat N    Run each row N times without callgrind, for another profiler, and print its least time

Each row's profile is kept beside this program, for callgrind_annotate.";

/// How many times the instructions of the cheapest spelling any other may take.
const SPELLING_LIMIT: f64 = 1.3;
/// The heap is new only to the first run.
const COUNTED_RUNS: usize = 3;
/// How this program calls itself under callgrind, with a row's full name and its document.
const CHILD: &str = "--under-callgrind";

type Fallible<T> = Result<T, Box<dyn Error>>;

enum Mode {
    Count,
    Spellings,
    Repeat(usize),
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match &words[..] {
        [flag, name, document] if flag == CHILD => run_child(name, Path::new(document)),
        _ => run(words),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(words: Vec<String>) -> Fallible<()> {
    let (mut folders, mut filters, mut mode) = (Vec::new(), Vec::new(), Mode::Count);
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        match word.as_str() {
            "--only" => filters.push(words.next().ok_or(USAGE)?),
            "--spellings" => mode = Mode::Spellings,
            "--repeat" => mode = Mode::Repeat(words.next().ok_or(USAGE)?.parse()?),
            folder if Path::new(folder).is_dir() => folders.push(PathBuf::from(folder)),
            _ => return Err(USAGE.into()),
        }
    }
    let tables = rows::tables(&filters);
    if tables.is_empty() {
        return Err("no row has such a name".into());
    }
    if let Mode::Spellings = mode {
        let table = tables.iter().find(|table| table.title == rows::SPELLINGS);
        return check_spellings(table.ok_or("no spelling has such a name")?, &folders);
    }
    for table in &tables {
        for row in &table.rows {
            let Some(json) = table.load(row, &folders) else {
                continue;
            };
            let figure = match mode {
                Mode::Repeat(runs) => {
                    format!("{:.2} µs", least_time(table, row, json, runs)? * 1e6)
                }
                _ => count(table, row, &json)?.to_string(),
            };
            println!("{figure:>12}  {}", table.full_name(row));
        }
    }
    Ok(())
}

/// The cheapest document of any length is the minified one, and then spaces.
fn check_spellings(table: &Table, folders: &[PathBuf]) -> Fallible<()> {
    let mut worst: f64 = 0.0;
    for row in &table.rows {
        let Document::Respelled(file, _) = row.document else {
            continue;
        };
        let json = row.document.load(folders)?;
        let mut cheapest = Document::Respelled(file, Spelling::Minified).load(folders)?;
        cheapest.resize(json.len().max(cheapest.len()), b' ');
        let least = count(table, row, &cheapest)?;
        let ratio = count(table, row, &json)? as f64 / least as f64;
        println!("{ratio:.2}  {}", row.name);
        worst = worst.max(ratio);
    }
    if worst > SPELLING_LIMIT {
        return Err(
            format!("a spelling costs more than {SPELLING_LIMIT} times the cheapest").into(),
        );
    }
    Ok(())
}

fn least_time(table: &Table, row: &Row, json: Vec<u8>, runs: usize) -> Fallible<f64> {
    let contender = ours::contender(table.job(row, json), table.codec);
    let mut contender = contender.ok_or("the feature that builds this row is off")?;
    let mut least = f64::INFINITY;
    for _ in 0..runs {
        least = least.min((contender.time)(1)?.as_secs_f64());
    }
    Ok(least)
}

fn run_child(name: &str, document: &Path) -> Fallible<()> {
    for table in rows::tables(&[]) {
        if let Some(row) = table.rows.iter().find(|row| table.full_name(row) == name) {
            least_time(&table, row, std::fs::read(document)?, COUNTED_RUNS)?;
        }
    }
    Ok(())
}

/// The instructions of one run.
fn count(table: &Table, row: &Row, json: &[u8]) -> Fallible<usize> {
    let (program, name) = (std::env::current_exe()?, table.full_name(row));
    let folder = program.with_file_name("profiles");
    std::fs::create_dir_all(&folder)?;
    let words = name.split(|character: char| !character.is_alphanumeric());
    let stem: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let profile = folder.join(stem.join("-").to_lowercase());
    let document = folder.join("input.json");
    std::fs::write(&document, json)?;
    let status = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind", "--dump-instr=yes"])
        .arg("--toggle-collect=benchmark_jobs::on_the_clock")
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .args([
            program.as_os_str(),
            CHILD.as_ref(),
            name.as_ref(),
            document.as_ref(),
        ])
        .status()
        .map_err(|error| format!("cannot run valgrind: {error}"))?;
    if !status.success() {
        return Err(format!("\"{name}\" failed under callgrind").into());
    }
    let text = std::fs::read_to_string(&profile)?;
    let total = text.lines().find_map(|line| line.strip_prefix("totals: "));
    match total.map(str::parse::<usize>) {
        Some(Ok(total @ 1..)) => Ok(total / COUNTED_RUNS),
        _ => Err(format!("callgrind counted nothing in {}", profile.display()).into()),
    }
}
