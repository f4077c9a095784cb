//! Blind edits of a program. Most results do not verify.

use fastrand::Rng;
use vmir_aot::vmir::program::{BlockId, Instr, Program, TokenKind};

pub fn edit(program: &mut Program, rng: &mut Rng) {
    let elsewhere = program
        .instructions()
        .nth(rng.usize(..program.instructions().count().max(1)))
        .cloned();
    let Some(proc) = rng.choice(&mut program.procs) else {
        return;
    };
    let other_block = BlockId(rng.u32(..proc.blocks.len().max(1) as u32));
    let Some(block) = rng
        .choice(&mut proc.blocks)
        .filter(|block| !block.is_empty())
    else {
        return;
    };
    let (at, to) = (rng.usize(..block.len()), rng.usize(..block.len()));
    match rng.u8(..9) {
        0 => drop(block.remove(at)),
        1 => block.swap(at, to),
        2 => block.insert(to, block[at].clone()),
        3 => drop(block.splice(at..at, elsewhere)),
        4 => drop(block.splice(at..=at, elsewhere)),
        5 => change(&mut block[at], other_block, rng),
        6 => {
            let (open, close) = match rng.u8(..3) {
                0 => (Instr::BuildStage { capacity: None }, Instr::BuildEnd),
                1 => (Instr::BuildBeginDeferred, Instr::BuildFinishDeferred),
                _ => (Instr::SourceSave, Instr::SourceRestore),
            };
            block.insert(at.max(to), close);
            block.insert(at.min(to), open);
        }
        7 => {
            // Leaves the node and enters it again, if that is what the instruction entered.
            let again = block[..at]
                .iter()
                .rfind(|instr| instr.segment().is_some())
                .cloned()
                .or(elsewhere);
            block.splice(at..at, [Instr::Leave].into_iter().chain(again));
        }
        _ => {
            let plain = [
                Instr::ReadToken,
                Instr::PeekToken,
                Instr::SkipValue,
                Instr::BuildSetImm,
                Instr::BuildDefault,
            ];
            block.splice(at..at, rng.choice(plain));
        }
    }
}

fn change(instr: &mut Instr, other_block: BlockId, rng: &mut Rng) {
    match instr {
        Instr::ExpectToken { kind } | Instr::MatchToken { kind, .. } if rng.bool() => {
            *kind = TokenKind::ALL[rng.usize(..TokenKind::ALL.len())].0;
        }
        Instr::Branch {
            then, otherwise, ..
        }
        | Instr::MatchMark {
            then, otherwise, ..
        }
        | Instr::NextItem { then, otherwise }
        | Instr::MatchToken {
            then, otherwise, ..
        }
        | Instr::MatchKey {
            then, otherwise, ..
        } => match rng.u8(..3) {
            0 => std::mem::swap(then, otherwise),
            1 => *then = other_block,
            _ => *otherwise = other_block,
        },
        Instr::Jump { to } | Instr::CandDispatch { none: to, .. } => *to = other_block,
        Instr::EnterField { index } | Instr::EnterVariant { index } => *index = rng.u32(..4),
        Instr::ExpectToken { .. } | Instr::SkipValue | Instr::PeekToken => {
            *instr = Instr::ReadToken
        }
        Instr::ReadToken => *instr = Instr::PeekToken,
        Instr::Ret => *instr = Instr::Halt,
        _ => {}
    }
}
