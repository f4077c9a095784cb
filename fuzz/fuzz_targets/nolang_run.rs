//! Any list of instructions can be verified, interpreted and turned into Rust syntax.

#![no_main]

use std::ops::ControlFlow;
use vmir_aot::graph::Fusion;
use vmir_aot::nolang::interpret::{Start, run_watched};
use vmir_aot::nolang::program::{Opcode, Program, Slot, TAGS};
use vmir_aot::nolang::{codegen, verify};
use vmir_aot::render;

vmir_fuzz::target!(|bytes: &[u8]| {
    // Small arguments keep most lengths and indices in range.
    let slot = |&[opcode, tag, first, second]: &[u8; 4]| Slot {
        opcode: Opcode::ALL[usize::from(opcode) % Opcode::ALL.len()],
        tag: TAGS[usize::from(tag) % TAGS.len()].0,
        arguments: [u16::from(first % 8), u16::from(second % 32), 0],
    };
    let program = Program::new(
        bytes.as_chunks().0.iter().map(slot).collect(),
        vec!["a,é".into(), ",".into()],
    );
    verify::verify(&program);
    let mut steps = 0..2000;
    let watch = |_, _| {
        steps
            .next()
            .map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
    };
    if let Err(error) = run_watched(&program, &Start::Entry, watch) {
        assert_ne!(error.code(), "Halted");
    }
    render::source(codegen::generate(&program, Fusion::On).unwrap(), "fuzz").unwrap();
});
