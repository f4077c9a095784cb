//! Times compiled programs against their interpreter and against plain Rust.
//!
//! Each time is a median, of runs that take turns.

use std::fmt::Debug;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs, io};

const ROUNDS: usize = 3;
/// The fast engines run this often in each round.
const REPEATS: usize = 5;

/// For a build script: lists the programs `bench_<name><ending>` and returns their paths.
///
/// They come from the folder that the environment `variable` names, or else from `programs`.
/// `OUT_DIR/benchmarks.rs` gets a slice of each one's name, bytes and generated `run`.
pub fn list_programs(variable: &str, ending: &str) -> io::Result<Vec<PathBuf>> {
    println!("cargo::rerun-if-env-changed={variable}");
    // A relative path starts at the workspace, where the command was typed.
    let folder =
        env::var_os(variable).map_or("programs".into(), |folder| Path::new("../..").join(folder));
    let mut programs = Vec::new();
    if find(&folder, ending, &mut programs).is_err() || programs.is_empty() {
        return Err(io::Error::other(format!(
            "{variable} must name a folder that holds bench_*{ending}"
        )));
    }
    programs.sort();
    let row = |(name, path): &(String, PathBuf)| {
        let module = format!(
            "mod program {{ vmir_runtime::include_codecs!({:?}); }}",
            format!("bench_{name}")
        );
        format!("({name:?}, include_bytes!({path:?}), {{ {module} program::run }}),\n")
    };
    let out_dir = PathBuf::from(
        env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?,
    );
    fs::write(
        out_dir.join("benchmarks.rs"),
        format!("&[{}]", programs.iter().map(row).collect::<String>()),
    )?;
    Ok(programs.into_iter().map(|(_, path)| path).collect())
}

fn find(folder: &Path, ending: &str, programs: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find(&path, ending, programs)?;
        } else if let Some(file) = path.file_name().and_then(|file| file.to_str())
            && let Some(name) = file
                .strip_prefix("bench_")
                .and_then(|rest| rest.strip_suffix(ending))
        {
            programs.push((name.to_owned(), std::path::absolute(&path)?));
        }
    }
    Ok(())
}

/// The benchmarks that the command line names, or all of them.
pub fn chosen<T>(benchmarks: &[T], name: impl Fn(&T) -> &str) -> Result<Vec<&T>, String> {
    let named = |wanted: String| {
        benchmarks
            .iter()
            .find(|known| name(known) == wanted)
            .ok_or_else(|| format!("there is no benchmark {wanted}"))
    };
    if env::args().len() > 1 {
        env::args().skip(1).map(named).collect()
    } else {
        Ok(benchmarks.iter().collect())
    }
}

/// The table of results, printed as it grows.
pub struct Table {
    speedups: Vec<f64>,
}

impl Table {
    pub fn start() -> Self {
        println!(
            "program           interpreter  ns/step     compiled  speed-up   plain Rust  compiled/plain"
        );
        Self {
            speedups: Vec::new(),
        }
    }

    /// Times a program of `steps` instructions.
    ///
    /// `plain` is the same algorithm in Rust, with the answer that the program gives.
    pub fn row<Outcome: PartialEq + Debug, Answer: PartialEq + Debug>(
        &mut self,
        name: &str,
        steps: u64,
        interpreted: impl Fn() -> Outcome,
        compiled: impl Fn() -> Outcome,
        plain: Option<(fn() -> Answer, Answer)>,
    ) {
        let [mut slow, mut fast, mut native] = [const { Vec::new() }; 3];
        for _ in 0..ROUNDS {
            let expected = time(&mut slow, &interpreted);
            for _ in 0..REPEATS {
                assert_eq!(
                    time(&mut fast, &compiled),
                    expected,
                    "the engines differ on {name}"
                );
                if let Some((plain, answer)) = &plain {
                    assert_eq!(
                        time(&mut native, plain),
                        *answer,
                        "plain Rust does other work than {name}"
                    );
                }
            }
        }
        let slow = median(slow);
        let fast = median(fast);
        print!(
            "{name:<17} {slow:>8.1} ms {:>8.1} {fast:>9.2} ms {:>9.1}",
            slow * 1e6 / steps as f64,
            slow / fast
        );
        if !native.is_empty() {
            let native = median(native);
            print!(" {native:>9.2} ms {:>15.2}", fast / native);
        }
        println!();
        self.speedups.push(slow / fast);
    }

    pub fn finish(self) {
        let mean =
            self.speedups.iter().map(|ratio| ratio.ln()).sum::<f64>() / self.speedups.len() as f64;
        println!("geometric mean of the speed-ups: {:.1}", mean.exp());
    }
}

fn time<T>(milliseconds: &mut Vec<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = black_box(work());
    milliseconds.push(start.elapsed().as_secs_f64() * 1e3);
    result
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
