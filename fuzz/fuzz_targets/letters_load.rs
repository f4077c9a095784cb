//! Any bytes are a located error or a text, and a text fails where the compiler says that it will.

#![no_main]

use vmir_aot::file::File;
use vmir_aot::graph::Fusion;
use vmir_aot::letters::{Letters, codegen, interpret, verify};
use vmir_aot::render;
use vmir_aot::vm::Settings;
use vmir_runtime::letters::State;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Random bytes are seldom Hebrew, so they are also read as one Hebrew character each.
    let hebrew = |byte: &u8| match byte {
        0..0xA0 => char::from_u32(0x5D0 + u32::from(byte % 27)),
        0xA0..0xD7 => char::from_u32(0x591 + u32::from(byte - 0xA0)),
        0xD7..0xE8 => Some('\u{5BC}'),
        _ => Some(' '),
    };
    let text: String = bytes.iter().filter_map(hebrew).collect();
    for (bytes, pointed) in [(bytes, false), (bytes, true), (text.as_bytes(), true)] {
        let settings = Settings {
            pointed,
            ..Settings::default()
        };
        match Letters::new(&settings).load(&File::new("fuzz.letters", bytes)) {
            Err(errors) => assert!(errors.render(false).contains("fuzz.letters")),
            Ok(program) => {
                let verified = verify::verify(&program);
                let error = interpret::run(&program, &mut State::new(), None).err();
                assert_eq!(
                    error.and_then(|error| error.position()),
                    verified.failure.map(|place| place.index)
                );
                render::source(codegen::generate(&verified, Fusion::On), "fuzz").unwrap();
            }
        }
    }
});
