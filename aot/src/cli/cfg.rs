//! The `#[cfg]` options that hold for the types that the command reads.

use crate::arguments::CodecOptions;
use std::env::{self, consts};
use std::process::Command;
use vmir_aot::diagnostic::{Diagnostic, quoted};
use vmir_aot::vmir::rust::CfgSet;

/// Those of the target, and those after `--cfg`.
pub fn chosen(options: &CodecOptions) -> Result<CfgSet, Diagnostic> {
    let mut cfg = match (of_target(options.target.as_deref()), &options.target) {
        (Ok(printed), _) => CfgSet::from_rustc(&printed),
        (Err(why), Some(target)) => {
            let message = format!("rustc cannot describe the target {}: {why}", quoted(target));
            return Err(Diagnostic::new("usage", message));
        }
        // The interpreter needs no Rust on the machine.
        (Err(_), None) => of_this_command(),
    };
    for (name, value) in &options.cfg {
        cfg.insert(name, value.as_deref());
    }
    Ok(cfg)
}

fn of_target(target: Option<&str>) -> Result<String, String> {
    let output = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()))
        .args(["--print=cfg", "-Cdebug-assertions=off"])
        .args(target.map(|target| format!("--target={target}")))
        .output()
        .map_err(|error| error.to_string())?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        let first_line = said.lines().next().unwrap_or_default();
        return Err(first_line.trim_start_matches("error: ").to_owned());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn of_this_command() -> CfgSet {
    let endian = if cfg!(target_endian = "big") {
        "big"
    } else {
        "little"
    };
    let mut cfg = CfgSet::default();
    cfg.insert(consts::FAMILY, None);
    cfg.insert("target_family", Some(consts::FAMILY));
    cfg.insert("target_os", Some(consts::OS));
    cfg.insert("target_arch", Some(consts::ARCH));
    cfg.insert("target_pointer_width", Some(&usize::BITS.to_string()));
    cfg.insert("target_endian", Some(endian));
    cfg
}
