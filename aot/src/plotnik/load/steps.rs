//! Decodes the instructions. Padding looks like code, so they are found by following references.

use super::Span;
use crate::plotnik::fault::{Code, Fault};
use crate::plotnik::program::{
    Action, Call, Effect, Instruction, KindTest, Match, Nav, Operator, PREAMBLE, Policy, Predicate,
    StepId, Test,
};

const STEP_BYTES: usize = 8;

/// `entries` holds each entry point's step, and the offset at which the file names it.
pub(super) fn decode(
    section: Span<'_>,
    entries: impl Iterator<Item = (StepId, usize)>,
) -> Result<Vec<Option<Instruction>>, Fault> {
    let count = section.bytes.len() / STEP_BYTES;
    let mut steps: Vec<Option<Instruction>> = vec![None; count];
    let mut owners: Vec<Option<StepId>> = vec![None; count];
    let mut pending: Vec<(StepId, usize)> = entries.chain([(PREAMBLE, section.offset)]).collect();
    while let Some((step, named_at)) = pending.pop() {
        let first = usize::from(step);
        Fault::check_index("step", first, count, named_at)?;
        if steps[first].is_some() {
            continue;
        }
        let offset = section.offset + first * STEP_BYTES;
        let fault = |message: String| {
            Fault::new(
                Code::BadInstruction,
                offset,
                format!("step {step}: {message}"),
            )
        };
        let rest = &section.bytes[first * STEP_BYTES..];
        let length = length(rest[0]).map_err(fault)?;
        let bytes = rest
            .get(..length * STEP_BYTES)
            .ok_or_else(|| fault("it runs past the last step".to_owned()))?;
        if let Some(other) = owners[first..first + length]
            .iter_mut()
            .find_map(|owner| owner.replace(step))
        {
            return Err(fault(format!(
                "it overlaps the instruction at step {other}"
            )));
        }
        let instruction = instruction(Span { offset, bytes }).map_err(fault)?;
        pending.extend(instruction.successors().iter().map(|&next| (next, offset)));
        if let Instruction::Call(call) = &instruction {
            pending.push((call.target, offset));
        }
        steps[first] = Some(instruction);
    }
    Ok(steps)
}

/// How many steps the instruction with this first byte takes.
fn length(head: u8) -> Result<usize, String> {
    match (head >> 6, head & 0xF) {
        (1.., _) => Err("its segment is not 0".to_owned()),
        (_, 0 | 6..=8) => Ok(1),
        (_, opcode @ 1..=5) => Ok([2, 3, 4, 6, 8][usize::from(opcode) - 1]),
        (_, opcode) => Err(format!("there is no opcode {opcode}")),
    }
}

fn instruction(code: Span<'_>) -> Result<Instruction, String> {
    Ok(match code.bytes[0] & 0xF {
        0 => Instruction::Match(Match {
            test: test(code, &[], None)?,
            successors: nonzero(code.u16(6)).into_iter().collect(),
            ..Match::default()
        }),
        6 => {
            let nav = nav(code.bytes[1])?.filter(|nav| !matches!(nav, Nav::Up(..)));
            Instruction::Call(Call {
                nav: nav.ok_or("a call must stay, or move to a child or a sibling")?,
                field: nonzero(code.u16(2)),
                next: target(code.u16(4))?,
                target: target(code.u16(6))?,
            })
        }
        7 => Instruction::Return,
        8 => Instruction::Trampoline {
            next: target(code.u16(2))?,
        },
        _ => Instruction::Match(extended_match(code)?),
    })
}

fn extended_match(code: Span<'_>) -> Result<Match, String> {
    let counts = usize::from(code.u16(6));
    if counts & 1 != 0 {
        return Err("the reserved bit of its counts is set".to_owned());
    }
    let words: Vec<u16> = code.records(2).skip(4).map(|word| word.u16(0)).collect();
    let mut rest = words.as_slice();
    let mut take = |count: usize| rest.split_off(..count).ok_or("its counts exceed its size");
    let before = take(counts >> 13)?;
    let negated_fields = take(counts >> 10 & 7)?;
    let after = take(counts >> 7 & 7)?;
    let predicate = take(counts & 2)?;
    let successors = take(counts >> 2 & 31)?;
    let actions = |words: &[u16]| {
        words
            .iter()
            .map(|&word| action(word))
            .collect::<Result<Vec<Action>, String>>()
    };
    Ok(Match {
        before: actions(before)?,
        test: test(code, negated_fields, predicate.try_into().ok())?,
        after: actions(after)?,
        successors: successors
            .iter()
            .map(|&step| target(step))
            .collect::<Result<_, String>>()?,
    })
}

fn test(
    code: Span<'_>,
    negated_fields: &[u16],
    predicate_words: Option<[u16; 2]>,
) -> Result<Option<Test>, String> {
    let Some(nav) = nav(code.bytes[1])? else {
        return Ok(None);
    };
    let kind = match (code.bytes[0] >> 4, code.u16(2)) {
        (0, 0) => KindTest::Any,
        (1, 0) => KindTest::Named,
        (2, 0) => KindTest::Anonymous,
        (class @ (1 | 2), id) => KindTest::Is {
            id,
            is_named: class == 1,
        },
        (class, id) => return Err(format!("there is no test of class {class} for kind {id}")),
    };
    let predicate = predicate_words.map(predicate).transpose()?;
    Ok(Some(Test {
        nav,
        kind,
        field: nonzero(code.u16(4)),
        negated_fields: negated_fields.to_vec(),
        predicate,
    }))
}

/// `None` is the epsilon.
fn nav(byte: u8) -> Result<Option<Nav>, String> {
    let policy = |code: u8| [Policy::Any, Policy::Trivia, Policy::Exact][usize::from(code)];
    Ok(Some(match (byte >> 6, byte & 63) {
        (0, 0) => return Ok(None),
        (0, 1) => Nav::Stay(Policy::Any),
        (0, 2) => Nav::Stay(Policy::Exact),
        (0, code @ 3..=5) => Nav::Next(policy(code - 3)),
        (0, code @ 6..=8) => Nav::Down(policy(code - 6)),
        (mode @ 1.., levels @ 1..) => Nav::Up(policy(mode - 1), levels),
        _ => return Err(format!("there is no navigation {byte:#04x}")),
    }))
}

fn predicate([word, operand]: [u16; 2]) -> Result<Predicate, String> {
    let [code, flags] = word.to_le_bytes();
    let operator = Operator::ALL
        .get(usize::from(code))
        .filter(|operator| flags == u8::from(operator.takes_regex()));
    Ok(Predicate {
        operator: *operator.ok_or_else(|| format!("there is no predicate {word:#06x}"))?,
        operand,
    })
}

fn action(word: u16) -> Result<Action, String> {
    let member = word & 0x3FF;
    Ok(Action::Log(match word >> 10 {
        0 => Effect::Node,
        1 => Effect::Arr,
        2 => Effect::Push,
        3 => Effect::EndArr,
        4 => Effect::Obj,
        5 => Effect::EndObj,
        6 => Effect::Set(member),
        7 => Effect::Enum(member),
        8 => Effect::EndEnum,
        9 => Effect::Text,
        10 => Effect::Clear,
        11 => Effect::Null,
        12 => return Ok(Action::SuppressBegin),
        13 => return Ok(Action::SuppressEnd),
        opcode => return Err(format!("there is no effect {opcode}")),
    }))
}

fn target(step: u16) -> Result<StepId, String> {
    nonzero(step).ok_or_else(|| "it leads to step 0, the preamble".to_owned())
}

fn nonzero(word: u16) -> Option<u16> {
    (word != 0).then_some(word)
}
