//! Any bytes are refused, or else they run within their limits, survive FKB1 and compile.

#![no_main]

use vmir_aot::file::File;
use vmir_aot::funk::{self, Funk, interpret};
use vmir_aot::graph::Fusion;
use vmir_aot::module;
use vmir_aot::vm::Vm;
use vmir_runtime::funk::{Console, Limits};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = File::new("fuzzed.fkb", bytes);
    let program = match funk::open(&file) {
        Ok(program) => program,
        Err(error) => return assert!(error.to_string().contains("E420")),
    };
    let limits = Limits::new().fuel(2000).memory(1 << 20).work(1000);
    let _ = interpret::run(&program, &mut Console::new(std::io::sink()), limits);
    if let Ok(binary) = Funk::default().assemble(&file) {
        assert_eq!(funk::open(&File::new("fuzzed.fkb", binary)), Ok(program));
    }
    module::compile(&file, Fusion::On).unwrap();
});
