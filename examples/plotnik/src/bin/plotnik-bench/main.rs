//! Times two queries on 500 KB of generated JavaScript, or on a file: `plotnik-bench [FILE]`.
//!
//! Parsing, loading the module and compiling tree-sitter's query are left out. Building and
//! dropping each result is counted.

mod source;

use plotnik_example::{calls, collect_callees, functions, parse};
use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};
use vmir_aot::file::File;
use vmir_aot::plotnik::{self, interpret};
use vmir_runtime::plotnik::tree_sitter::{Query, QueryCursor, StreamingIterator, Tree};
use vmir_runtime::plotnik::{Error as QueryError, Limits, Match};

const TIME_PER_QUERY: Duration = Duration::from_secs(if cfg!(debug_assertions) { 0 } else { 12 });

type Engine<'a> = (String, Box<dyn Fn() + 'a>);

struct Case<'a> {
    entry: &'static str,
    module: &'static [u8],
    compiled: for<'t> fn(&str, &'t Tree, &'t str, Limits) -> Result<Match<'t>, QueryError>,
    /// Builds and drops the typed result.
    typed: &'a dyn Fn(),
    /// The names in the typed result, which tree-sitter must find too.
    names: Vec<&'a str>,
    /// Ways to ask tree-sitter: a pattern, and the greatest depth at which it may start.
    patterns: &'a [(&'a str, Option<u32>)],
    /// How deep the query has to look.
    walk_depth: u32,
}

fn main() -> Result<(), Box<dyn Error>> {
    let source = match std::env::args_os().nth(1) {
        Some(path) => std::fs::read_to_string(path)?,
        None => source::javascript(500_000),
    };
    let tree = parse(&source);
    let limits = Limits::default().with_fuel(u32::MAX);
    println!(
        "{} bytes, {} nodes",
        source.len(),
        tree.root_node().descendant_count()
    );

    let top = Case {
        entry: "Top",
        module: include_bytes!("../../../queries/functions.ptkq"),
        compiled: functions::run,
        typed: &|| drop(black_box(functions::match_top(&tree, &source, limits))),
        names: functions::match_top(&tree, &source, limits)?
            .functions
            .iter()
            .map(|function| function.name)
            .collect(),
        patterns: &[
            (
                "(program (function_declaration name: (identifier) @name))",
                Some(0),
            ),
            ("(function_declaration name: (identifier) @name)", Some(1)),
        ],
        walk_depth: 1,
    };
    let mut callees = Vec::new();
    collect_callees(
        &calls::match_deep(&tree, &source, limits)?.statements,
        &mut callees,
    );
    let deep = Case {
        entry: "Deep",
        module: include_bytes!("../../../queries/calls.ptkq"),
        compiled: calls::run,
        typed: &|| drop(black_box(calls::match_deep(&tree, &source, limits))),
        names: callees,
        patterns: &[("(call_expression function: (identifier) @name)", None)],
        walk_depth: u32::MAX,
    };
    [top, deep]
        .iter()
        .try_for_each(|case| compare(case, &tree, &source, limits))
}

fn compare(
    case: &Case<'_>,
    tree: &Tree,
    source: &str,
    limits: Limits,
) -> Result<(), Box<dyn Error>> {
    let module = plotnik::read(&File::new(case.entry, case.module))?;
    let compiled = || (case.compiled)(case.entry, tree, source, limits);
    let interpreted = || interpret::run(&module, case.entry, tree, source, limits);
    assert!(
        compiled()?.to_json()? == interpreted()?.to_json()?,
        "the engines disagree"
    );

    let mut engines: Vec<Engine<'_>> = vec![
        engine("compiled, Rust types", case.typed),
        engine("compiled, JSON", || {
            compiled().and_then(|found| found.to_json())
        }),
        engine("compiled, match only", compiled),
        engine("interpreter, JSON", || {
            interpreted().and_then(|found| found.to_json())
        }),
        engine("interpreter, match only", interpreted),
    ];
    for &(pattern, depth) in case.patterns {
        let query = Query::new(&tree.language(), pattern)?;
        assert!(
            captures(&query, depth, tree, source) == case.names,
            "tree-sitter finds other names"
        );
        let name = depth.map_or("tree-sitter Query".to_owned(), |depth| {
            format!("Query, start depth {depth}")
        });
        engines.push(engine(&name, move || captures(&query, depth, tree, source)));
    }
    engines.push(engine("TreeCursor walk (floor)", || {
        walk(tree, case.walk_depth)
    }));

    println!(
        "\n{}: {} names, {} steps",
        case.entry,
        case.names.len(),
        compiled()?.steps()
    );
    println!("{:<26}{:>10}{:>12}", "", "median ms", "x first row");
    let medians = medians(&engines);
    for ((name, _), median) in engines.iter().zip(&medians) {
        println!(
            "{name:<26}{:>10.3}{:>12.2}",
            median * 1e3,
            median / medians[0]
        );
    }
    Ok(())
}

fn engine<'a, T>(name: &str, work: impl Fn() -> T + 'a) -> Engine<'a> {
    (name.to_owned(), Box::new(move || drop(black_box(work()))))
}

/// The engines take turns in a new order each round, so that noise and warm caches reach them alike.
fn medians(engines: &[Engine<'_>]) -> Vec<f64> {
    let mut samples: Vec<Vec<f64>> = vec![Vec::new(); engines.len()];
    let mut order: Vec<usize> = (0..engines.len()).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let start = Instant::now();
    while samples[0].is_empty() || start.elapsed() < TIME_PER_QUERY {
        rng.shuffle(&mut order);
        for &index in &order {
            let start = Instant::now();
            engines[index].1();
            samples[index].push(start.elapsed().as_secs_f64());
        }
    }
    let median = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    samples.into_iter().map(median).collect()
}

fn captures<'a>(query: &Query, depth: Option<u32>, tree: &Tree, source: &'a str) -> Vec<&'a str> {
    let mut cursor = QueryCursor::new();
    cursor.set_max_start_depth(depth);
    let mut matches = cursor.matches(query, tree.root_node(), source.as_bytes());
    let mut names = Vec::new();
    while let Some(found) = matches.next() {
        names.extend(
            found
                .captures()
                .iter()
                .map(|capture| &source[capture.node.byte_range()]),
        );
    }
    names
}

/// Reads the kind of every node down to this depth.
fn walk(tree: &Tree, max_depth: u32) -> u64 {
    let mut cursor = tree.walk();
    let mut depth = 0;
    let mut sum = 0;
    loop {
        sum += u64::from(cursor.node().kind_id());
        if depth < max_depth && cursor.goto_first_child() {
            depth += 1;
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return sum;
            }
            depth -= 1;
        }
    }
}
