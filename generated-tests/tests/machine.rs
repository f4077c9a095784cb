//! The emitter follows the edges of any graph, reducible or not, fused or not.

use generated_tests::support::{build_crate, cases};
use quote::{format_ident, quote};
use vmir_aot::graph::Fusion;
use vmir_aot::machine::{self, Block, Edge, Exit};

const STEPS: usize = 40;

fn choice(state: &mut u64) -> usize {
    *state = state
        .wrapping_mul(6364136223846793005)
        .wrapping_add(1442695040888963407);
    (*state >> 33) as usize
}

fn walk(graph: &[Vec<usize>], mut state: u64) -> Vec<usize> {
    let mut trail = vec![0];
    loop {
        let successors = &graph[*trail.last().unwrap()];
        let choice = choice(&mut state);
        if successors.is_empty() || trail.len() == STEPS {
            return trail;
        }
        trail.push(successors[choice % successors.len()]);
    }
}

fn blocks(graph: &[Vec<usize>]) -> Vec<Block> {
    let block = |(id, successors): (usize, &Vec<usize>)| {
        let body = quote! { trail.push(#id); let choice = crate::choice(&mut state); if trail.len() == #STEPS { return trail; } };
        let count = successors.len();
        let exit = match successors[..] {
            [] => {
                return Block {
                    body: quote!(#body return trail;),
                    exit: Exit::Stop,
                };
            }
            [only] => Exit::Goto(only),
            [a, b] => Exit::If {
                condition: quote!(choice % 2 == 0),
                then: Edge::to(a),
                otherwise: Edge::to(b),
            },
            _ => Exit::Match {
                value: quote!(choice % #count),
                arms: (0..count)
                    .map(|n| {
                        (
                            if n + 1 == count {
                                quote!(_)
                            } else {
                                quote!(#n)
                            },
                            Edge::to(successors[n]),
                        )
                    })
                    .collect(),
            },
        };
        Block { body, exit }
    };
    graph.iter().enumerate().map(block).collect()
}

#[test]
fn generated_code_walks_random_graphs() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut graphs: Vec<Vec<Vec<usize>>> = (0..cases(200))
        .map(|_| {
            let count = rng.usize(1..14);
            let backward = rng.usize(0..6);
            let successors = |from: usize| {
                let edges = [0, 1, 1, 2, 2, 2, 2, 3][rng.usize(..8)];
                (0..edges)
                    .map(|_| {
                        if rng.usize(..10) < backward {
                            rng.usize(..count)
                        } else {
                            rng.usize((from + 1).min(count - 1)..count)
                        }
                    })
                    .collect()
            };
            (0..count).map(successors).collect()
        })
        .collect();
    // Deeper than the nesting limit.
    graphs.push(
        (0..600)
            .map(|n| {
                if n % 2 == 0 {
                    vec![n + 1, (n + 2).min(599)]
                } else {
                    vec![599]
                }
            })
            .collect(),
    );
    let mut functions = quote!();
    let mut calls = quote!();
    let mut expected = String::new();
    for (index, graph) in graphs.iter().enumerate() {
        let name = format_ident!("walk_{index}");
        let body = machine::emit(
            blocks(graph),
            0,
            if index % 8 == 7 {
                Fusion::Off
            } else {
                Fusion::On
            },
        );
        functions.extend(
            quote!(fn #name(mut state: u64) -> Vec<usize> { let mut trail = Vec::new(); #body }),
        );
        calls.extend(quote!(for seed in 0..8 {
            println!("{:?}", #name(seed));
        }));
        expected.extend((0..8).map(|seed| format!("{:?}\n", walk(graph, seed))));
    }
    let program = quote! {
            #![deny(unused_labels, unreachable_code)]
    #![allow(unused_variables)]
            fn choice(state: &mut u64) -> usize {
                *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                (*state >> 33) as usize
            }
            fn main() { #calls }
            #functions
        };
    let program = vmir_aot::stack::on_large_stack({
        let text = program.to_string();
        move || vmir_aot::render::source(text.parse().unwrap(), "graphs")
    })
    .unwrap()
    .unwrap();
    let executable = build_crate("machine", "", &[("main.rs".to_owned(), program)], false);
    let output = std::process::Command::new(executable).output().unwrap();
    assert!(String::from_utf8(output.stdout).unwrap() == expected);
}
