//! Runs a compiled text twice on one state, and prints what each word exported.

use vmir_runtime::letters::{RuntimeError, State};

mod greeting {
    vmir_runtime::include_codecs!("greeting");
}

fn main() -> Result<(), RuntimeError> {
    let mut state = State::new();
    greeting::run(&mut state)?;
    greeting::run(&mut state)?;
    for &handle in state.phrase() {
        println!(
            "{:<10} {}",
            state.kind(handle).unwrap_or_default(),
            state.id(handle).unwrap_or_default()
        );
    }
    Ok(())
}

#[test]
fn each_word_exports_a_handle() {
    let mut state = State::new();
    greeting::run(&mut state).unwrap();
    let ids: Vec<String> = state
        .phrase()
        .iter()
        .filter_map(|&handle| state.id(handle))
        .collect();
    assert_eq!(ids, ["⊥", "ם:1:1", "ם:2:2", "ב:3:1", "ב:4:2"]);
}
