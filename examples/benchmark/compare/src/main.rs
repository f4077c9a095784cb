//! Times vmir and its peers in one process.

mod chart;
mod measure;
mod report;

use benchmark::{ours, page, rows};
use benchmark_jobs::Direction;
use measure::{TimedRow, TimedTable, Timing};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

const USAGE: &str = "\
usage: speed [FOLDER]... [--only TEXT]... [--seconds N] [--least] [--page FILE [--portable]]

  --only TEXT   Only the rows whose \"table: row\" holds TEXT
  --seconds N   How long to time each row; the default is 1
  --least       Take each library's least time, not its median: for a machine that is busy
  --page FILE   Rewrite the tables in this page, the chart beside it, and the README above it
  --portable    Rewrite only the page's summary for builds without target-cpu=native";

#[derive(Default)]
struct Arguments {
    folders: Vec<PathBuf>,
    filters: Vec<String>,
    timing: Timing,
    page: Option<PathBuf>,
    is_portable: bool,
}

fn arguments() -> Option<Arguments> {
    let mut parsed = Arguments::default();
    let mut words = std::env::args().skip(1);
    while let Some(word) = words.next() {
        match word.as_str() {
            "--only" => parsed.filters.push(words.next()?),
            "--seconds" => {
                parsed.timing.budget =
                    Duration::try_from_secs_f64(words.next()?.parse().ok()?).ok()?;
            }
            "--least" => parsed.timing.takes_least = true,
            "--page" => parsed.page = Some(words.next()?.into()),
            "--portable" => parsed.is_portable = true,
            folder if Path::new(folder).is_dir() => parsed.folders.push(folder.into()),
            _ => return None,
        }
    }
    Some(parsed)
}

fn main() -> ExitCode {
    let Some(arguments) = arguments() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    if let Err(message) = run(&arguments) {
        eprintln!("{message}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(arguments: &Arguments) -> Result<(), String> {
    let (mut timed, mut is_whole) = (Vec::new(), arguments.filters.is_empty());
    for table in rows::tables(&arguments.filters) {
        let mut rows = Vec::new();
        for row in &table.rows {
            let Some(json) = table.load(row, &arguments.folders) else {
                is_whole = false;
                continue;
            };
            let job = table.job(row, json);
            // This fills the gaps that earlier rows left in the heap. Otherwise the first library's
            // value is scattered over them, and takes half as long again to encode.
            let _filler =
                (job.direction == Direction::Encode).then(|| vec![Box::new(0u8); 1 << 20]);
            let Some(ours) = ours::contender(job, table.codec) else {
                is_whole = false;
                continue;
            };
            let row = TimedRow::measure(&row.name, ours, peers::contenders(job), arguments.timing);
            rows.push(row.map_err(|reason| format!("{}: {reason}", table.title))?);
        }
        if !rows.is_empty() {
            let table = TimedTable {
                title: table.title,
                rows,
            };
            println!("{}", report::table(&table));
            timed.push(table);
        }
    }
    if timed.is_empty() {
        return Err("no row was timed".into());
    }
    let statistic = if arguments.timing.takes_least {
        "least"
    } else {
        "median"
    };
    let summary = format!(
        "{}\nFrom each library's {statistic} time.",
        report::summary(&timed)
    );
    println!("{summary}");
    match &arguments.page {
        None => Ok(()),
        Some(_) if !is_whole => Err("the page is as it was, because rows were left out".into()),
        Some(path) if arguments.is_portable => page::replace_section(path, "portable", &summary),
        Some(path) => {
            let tables: Vec<String> = timed.iter().map(report::table).collect();
            page::replace_section(path, "summary", &summary)?;
            page::replace_section(path, "rows", &tables.join("\n"))?;
            page::replace_section(
                &path.with_file_name("../README.md"),
                "speed",
                &report::headline(&timed),
            )?;
            page::write(&path.with_extension("svg"), &chart::draw(&timed))
        }
    }
}
