use std::path::{Path, PathBuf};
use std::{env, fs};
use vmir_build::{Config, Error};

fn main() -> Result<(), Error> {
    Config::new().module("programs/thermostat.fkb.json").compile()?;
    compile_benchmarks()
}

/// Compiles each `bench_*.fkb.json` under `FUNK_CORPUS`, or else under `programs`, and lists them.
fn compile_benchmarks() -> Result<(), Error> {
    println!("cargo::rerun-if-env-changed=FUNK_CORPUS");
    // A relative path starts at the workspace, where the command was typed.
    let folder = env::var_os("FUNK_CORPUS").map_or("programs".into(), |folder| Path::new("../..").join(folder));
    let mut programs = Vec::new();
    find(&folder, &mut programs).expect("FUNK_CORPUS names a folder");
    assert!(!programs.is_empty(), "{} holds no bench_*.fkb.json", folder.display());
    programs.sort();
    let mut table = String::new();
    for (name, path) in programs {
        Config::new().module(&path).compile()?;
        let module = format!("mod program {{ vmir_runtime::include_codecs!({:?}); }}", format!("bench_{name}"));
        table += &format!("({name:?}, include_bytes!({path:?}), {{ {module} program::run }}),\n");
    }
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out_dir.join("benchmarks.rs"), format!("&[{table}]")).expect("OUT_DIR is writable");
    Ok(())
}

fn find(folder: &Path, programs: &mut Vec<(String, PathBuf)>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find(&path, programs)?;
        } else if let Some(file) = path.file_name().and_then(|file| file.to_str())
            && let Some(name) = file.strip_prefix("bench_").and_then(|rest| rest.strip_suffix(".fkb.json"))
        {
            programs.push((name.to_owned(), std::path::absolute(&path)?));
        }
    }
    Ok(())
}
