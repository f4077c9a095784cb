//! Two compiled Plotnik queries on JavaScript.

use vmir_runtime::plotnik::tree_sitter::{Parser, Tree};

pub mod functions {
    vmir_runtime::include_codecs!("functions");
}

pub mod calls {
    vmir_runtime::include_codecs!("calls");
}

pub fn parse(source: &str) -> Tree {
    let mut parser = Parser::new();
    parser
        .set_language(&tree_sitter_javascript::LANGUAGE.into())
        .expect("the grammar suits this tree-sitter");
    parser
        .parse(source, None)
        .expect("a parser with a grammar and no deadline gives a tree")
}

/// Appends the names of the called functions, in source order.
pub fn collect_callees<'tree>(visits: &[calls::Visit<'tree>], names: &mut Vec<&'tree str>) {
    for visit in visits {
        match visit {
            calls::Visit::Call(call) => {
                names.push(call.callee);
                collect_callees(&call.arguments, names);
            }
            calls::Visit::Other(other) => collect_callees(&other.children, names),
        }
    }
}

#[test]
fn the_queries_find_the_samples_functions_and_calls() {
    let source = include_str!("../sample.js");
    let tree = parse(source);
    let limits = vmir_runtime::plotnik::Limits::default();
    let declared = functions::match_top(&tree, source, limits)
        .unwrap()
        .functions;
    assert_eq!(
        declared
            .iter()
            .map(|function| function.name)
            .collect::<Vec<&str>>(),
        ["area", "report"]
    );
    let mut called = Vec::new();
    collect_callees(
        &calls::match_deep(&tree, source, limits).unwrap().statements,
        &mut called,
    );
    assert_eq!(called, ["square", "print", "format", "area", "report"]);
}
