//! A verified module as text, for `vmir dis` and `vmir graph`.

use super::program::{
    Action, Effect, Instruction, KindTest, Match, Nav, Policy, Program, StepId, Symbol, Test,
};
use crate::graph::{ListedBlock, Listing};
use std::fmt::Write;

pub fn text(program: &Program) -> String {
    let mut text = String::new();
    for entry in &program.entries {
        let _ = writeln!(text, "entry {} = {}", entry.name.escape_debug(), entry.step);
    }
    for &kind in &program.trivia {
        let _ = writeln!(text, "trivia {}", name(&program.kinds, kind));
    }
    for (step, instruction) in program.instructions() {
        let successors: Vec<String> = instruction
            .successors()
            .iter()
            .map(StepId::to_string)
            .collect();
        let arrow = if successors.is_empty() { "" } else { " -> " };
        let _ = writeln!(
            text,
            "{step:>5}  {}{arrow}{}",
            line(program, instruction),
            successors.join(" ")
        );
    }
    text
}

/// The whole module is one graph, since backtracking crosses calls.
pub fn graph(program: &Program, name: &str) -> Listing {
    let steps: Vec<StepId> = program.instructions().map(|(step, _)| step).collect();
    let block = |(step, instruction): (StepId, &Instruction)| {
        let successors = instruction.successors();
        let rank = |index: usize| {
            if successors.len() > 1 {
                format!("try {}", index + 1)
            } else {
                String::new()
            }
        };
        let mut edges: Vec<(String, StepId)> = successors
            .iter()
            .enumerate()
            .map(|(index, &next)| (rank(index), next))
            .collect();
        match instruction {
            Instruction::Call(call) => edges.push(("call".to_owned(), call.target)),
            Instruction::Trampoline { .. } => {
                edges.extend(
                    program
                        .entries
                        .iter()
                        .map(|entry| (entry.name.escape_debug().to_string(), entry.step)),
                );
            }
            Instruction::Match(_) | Instruction::Return => {}
        }
        ListedBlock {
            lines: vec![format!("{step}: {}", line(program, instruction))],
            edges: edges
                .into_iter()
                .map(|(label, to)| (label, steps.partition_point(|&step| step < to)))
                .collect(),
        }
    };
    Listing {
        name: name.to_owned(),
        entry: 0,
        blocks: program.instructions().map(block).collect(),
    }
}

/// An instruction without its successors.
pub fn line(program: &Program, instruction: &Instruction) -> String {
    let words: Vec<String> = match instruction {
        Instruction::Match(Match {
            before,
            test: tested,
            after,
            successors,
        }) => {
            let tested = tested
                .as_ref()
                .map_or(vec!["epsilon".to_owned()], |tested| test(program, tested));
            let accept = if successors.is_empty() {
                Some("accept".to_owned())
            } else {
                None
            };
            actions(program, before)
                .into_iter()
                .chain(tested)
                .chain(actions(program, after))
                .chain(accept)
                .collect()
        }
        Instruction::Call(call) => {
            let field = call
                .field
                .map(|field| format!("{}:", name(&program.fields, field)));
            [nav(call.nav)]
                .into_iter()
                .chain(field)
                .chain([format!("call {}", call.target)])
                .collect()
        }
        Instruction::Return => vec!["return".to_owned()],
        Instruction::Trampoline { .. } => vec!["trampoline".to_owned()],
    };
    words.join(" ")
}

fn test(program: &Program, test: &Test) -> Vec<String> {
    let mut words = vec![nav(test.nav)];
    words.extend(
        test.field
            .map(|field| format!("{}:", name(&program.fields, field))),
    );
    words.extend(match test.kind {
        KindTest::Any => None,
        KindTest::Named => Some("(_)".to_owned()),
        KindTest::Anonymous => Some("anonymous".to_owned()),
        KindTest::Is { id, is_named: true } => Some(format!("({})", name(&program.kinds, id))),
        KindTest::Is {
            id,
            is_named: false,
        } => Some(format!("\"{}\"", name(&program.kinds, id))),
    });
    words.extend(
        test.negated_fields
            .iter()
            .map(|&field| format!("-{}", name(&program.fields, field))),
    );
    words.extend(test.predicate.map(|predicate| {
        let operator = ["==", "!=", "^=", "$=", "*=", "=~", "!~"][predicate.operator as usize];
        format!("{operator} {:?}", program.operand(predicate))
    }));
    words
}

fn nav(nav: Nav) -> String {
    let (direction, policy) = match nav {
        Nav::Stay(policy) => ("stay".to_owned(), policy),
        Nav::Next(policy) => ("next".to_owned(), policy),
        Nav::Down(policy) => ("down".to_owned(), policy),
        Nav::Up(policy, levels) => (format!("up{levels}"), policy),
    };
    match policy {
        Policy::Any => direction,
        Policy::Trivia => direction + "-skip",
        Policy::Exact => direction + "-exact",
    }
}

fn actions(program: &Program, actions: &[Action]) -> Option<String> {
    let member = |index: u16| program.members[usize::from(index)].name.escape_debug();
    let word = |action: &Action| match *action {
        Action::Log(Effect::Set(index)) => format!("Set({})", member(index)),
        Action::Log(Effect::Enum(index)) => format!("Enum({})", member(index)),
        Action::Log(effect) => format!("{effect:?}"),
        Action::SuppressBegin | Action::SuppressEnd => format!("{action:?}"),
    };
    if actions.is_empty() {
        return None;
    }
    let words: Vec<String> = actions.iter().map(word).collect();
    Some(format!("[{}]", words.join(" ")))
}

fn name(symbols: &[Symbol], id: u16) -> String {
    symbols
        .iter()
        .find(|symbol| symbol.id == id)
        .map_or_else(String::new, |found| found.name.escape_debug().collect())
}
