//! All that can be seen of a run. The crates that tests build for generated code hold this file too.

use vmir_runtime::plotnik::tree_sitter::{Parser, Tree};
use vmir_runtime::plotnik::{Error, Match};

pub fn parse(language: &str, source: &str) -> Tree {
    let grammar = if language == "json" {
        tree_sitter_json::LANGUAGE
    } else {
        tree_sitter_javascript::LANGUAGE
    };
    let mut parser = Parser::new();
    parser.set_language(&grammar.into()).unwrap();
    parser.parse(source, None).unwrap()
}

/// One line with tabs between the status, the steps, the effects, and the JSON or the message.
pub fn describe(result: Result<Match<'_>, Error>) -> String {
    match result {
        Ok(found) => {
            let json = found
                .to_json()
                .unwrap_or_else(|error| format!("{}: {error}", error.code()));
            format!(
                "match\t{}\t{}\t{json}",
                found.steps(),
                found.effects().join(",")
            )
        }
        Err(error) => format!("{}\t{}\t\t{error}", error.code(), error.steps()),
    }
}
