//! Plotnik: code generated from `programs/plotnik`, and the means to make modules for tests.

pub mod encode;
pub mod outcome;
pub mod random;

pub mod manifest {
    include!("manifest.vmir.rs");
}

pub mod statements {
    include!("statements.vmir.rs");
}

use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::plotnik::{self, interpret};
use vmir_runtime::plotnik::Limits;

/// Takes any bytes through the loader and, if they pass, through the generator and the interpreter.
/// Says whether they passed.
pub fn exercise(bytes: &[u8]) -> bool {
    let file = File::new("any.ptkq", bytes);
    let Ok(module) = plotnik::read(&file) else {
        return false;
    };
    vmir_aot::module::compile(&file, Fusion::On).expect("a verified module compiles");
    plotnik::listing::text(module.program());
    for (language, source) in [
        ("json", r#"{"a": [1, "é", null], "b": {}}"#),
        ("javascript", "a.b([1], /**/ c);"),
    ] {
        let tree = outcome::parse(language, source);
        for entry in module.program().entries.iter().take(8) {
            outcome::describe(interpret::run(
                &module,
                &entry.name,
                &tree,
                source,
                Limits::default().with_fuel(500),
            ));
        }
    }
    true
}
