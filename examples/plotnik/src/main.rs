//! Lists the functions that a JavaScript file declares and calls: `plotnik-example [FILE]`.

use plotnik_example::{calls, collect_callees, functions, parse};
use std::error::Error;
use vmir_runtime::plotnik::Limits;

fn main() -> Result<(), Box<dyn Error>> {
    let source = match std::env::args_os().nth(1) {
        Some(path) => std::fs::read_to_string(path)?,
        None => include_str!("../sample.js").to_owned(),
    };
    let tree = parse(&source);
    let limits = Limits::default().with_fuel(100_000_000);

    let top = functions::match_top(&tree, &source, limits)?;
    let declared: Vec<&str> = top.functions.iter().map(|function| function.name).collect();
    println!("declared: {}", declared.join(", "));

    let mut called = Vec::new();
    collect_callees(
        &calls::match_deep(&tree, &source, limits)?.statements,
        &mut called,
    );
    println!("called:   {}", called.join(", "));

    println!(
        "as JSON:  {}",
        functions::run("Top", &tree, &source, limits)?.to_json()?
    );
    Ok(())
}
