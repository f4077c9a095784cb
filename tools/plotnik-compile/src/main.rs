//! Compiles a Plotnik query to a module: `plotnik-compile LANGUAGE QUERY.ptk...`
//!
//! Each module is written beside its query, with the ending `.ptkq`.

use plotnik_compiler::QueryBuilder;
use plotnik_langs::Lang;
use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some((language, queries)) = arguments
        .split_first()
        .filter(|(_, queries)| !queries.is_empty())
    else {
        eprintln!("usage: plotnik-compile LANGUAGE QUERY.ptk...");
        return ExitCode::FAILURE;
    };
    let Some(grammar) = plotnik_langs::from_name(language) else {
        let known: Vec<String> = plotnik_langs::all()
            .iter()
            .map(|grammar| grammar.name().to_owned())
            .collect();
        eprintln!(
            "error: no grammar is called `{language}`; choose from {}",
            known.join(", ")
        );
        return ExitCode::FAILURE;
    };
    let mut status = ExitCode::SUCCESS;
    for query in queries {
        if let Err(error) = compile(Path::new(query), &grammar) {
            eprintln!("{query}: {error}");
            status = ExitCode::FAILURE;
        }
    }
    status
}

fn compile(path: &Path, grammar: &Lang) -> Result<(), Box<dyn Error>> {
    let text = std::fs::read_to_string(path)?;
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(&text);
    let emit = || -> Result<Vec<u8>, Box<dyn Error>> {
        let query = QueryBuilder::one_liner(text)
            .parse()?
            .analyze()
            .link(grammar);
        if !query.is_valid() {
            return Err(query.diagnostics().render(query.source_map()).into());
        }
        Ok(query.emit()?)
    };
    // The upstream compiler panics on some valid queries, such as `(_)* (_)*` without captures.
    let module = std::panic::catch_unwind(std::panic::AssertUnwindSafe(emit))
        .map_err(|_| "the upstream compiler failed on this query")??;
    Ok(std::fs::write(path.with_extension("ptkq"), module)?)
}
