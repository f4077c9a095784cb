//! The checks that need no shape: terminators, ids, directions and candidates.

use super::{Fault, Site, calls, predicates, progress};
use crate::vmir::program::{
    ATTEMPT_MODES, Argument, BlockId, Instr, KEPT_FORMS, Mask, NUMBERS, Operand, PredicateId,
    ProcId, Program, StringId,
};
use std::collections::HashSet;

/// The most marks in a procedure, and the most candidates in a program.
const MAX_BITS: usize = 1 << 14;

pub fn structure(program: &Program) -> Result<(), Fault> {
    if program.entry.index() >= program.procs.len() {
        return Err(Site::Program.fault(
            "dangling-reference",
            format!("there is no procedure {}", program.entry),
        ));
    }
    for (id, predicate) in program.predicates.iter().enumerate() {
        predicates::check_form(program, predicate, Site::Predicate(PredicateId(id as u32)))?;
    }
    let mut instructions: Vec<(Site, &Instr)> = Vec::new();
    for (id, proc) in program
        .procs
        .iter()
        .enumerate()
        .map(|(id, proc)| (ProcId(id as u32), proc))
    {
        if proc.entry.index() >= proc.blocks.len() {
            return Err(Site::Program.fault(
                "dangling-reference",
                format!("{id} has no block {}", proc.entry),
            ));
        }
        for (number, block) in proc
            .blocks
            .iter()
            .enumerate()
            .map(|(number, block)| (BlockId(number as u32), block))
        {
            match block.iter().position(Instr::is_terminator) {
                None => {
                    return Err(Site::Block(id, number)
                        .fault("bad-terminator", "the block does not end in a terminator"));
                }
                Some(index) if index + 1 < block.len() => {
                    let message = format!(
                        "`{}` ends the block, so nothing may follow it",
                        block[index].name()
                    );
                    return Err(Site::Instr(id, number, index + 1).fault("bad-terminator", message));
                }
                Some(_) => {}
            }
            for (index, instr) in block.iter().enumerate() {
                let site = Site::Instr(id, number, index);
                check_operands(program, proc.blocks.len(), instr, site)?;
                instructions.push((site, instr));
            }
        }
    }
    check_candidates(&instructions)?;
    calls::check_chains(program)?;
    progress::check(program)
}

pub(super) fn check_string(program: &Program, id: StringId, site: Site) -> Result<(), Fault> {
    in_range("string", id.0, program.strings.len(), site)
}

fn in_range(what: &str, id: u32, count: usize, site: Site) -> Result<(), Fault> {
    if (id as usize) < count {
        Ok(())
    } else {
        Err(site.fault("dangling-reference", format!("there is no {what} {id}")))
    }
}

fn check_operands(
    program: &Program,
    blocks: usize,
    instr: &Instr,
    site: Site,
) -> Result<(), Fault> {
    if let Some(needed) = instr
        .direction()
        .filter(|&needed| needed != program.direction)
    {
        let message = format!(
            "`{}` is for {} programs, and this one is of kind {}",
            instr.name(),
            needed.name(),
            program.direction.name()
        );
        return Err(site.fault("wrong-direction", message));
    }
    if matches!(*instr, Instr::MatchMark { mark, .. } if mark as usize >= MAX_BITS) {
        return Err(site.fault(
            "size-limit",
            format!("a procedure has at most {MAX_BITS} marks"),
        ));
    }
    let choice = match *instr {
        Instr::Attempt { mode, .. } => Some((mode, ATTEMPT_MODES.len())),
        Instr::ExpectStruct {
            tags: Some(tags), ..
        } => Some((tags, usize::from(u8::MAX))),
        Instr::BuildKept { form } => Some((form, KEPT_FORMS.len())),
        Instr::ExpectVariant { numbers, .. } | Instr::ExpectName { numbers, .. } => {
            Some((numbers, NUMBERS.len()))
        }
        _ => None,
    };
    if let Some((number, count)) = choice.filter(|&(number, count)| number as usize >= count) {
        return Err(site.fault(
            "bad-operand",
            format!(
                "`{}` takes a number below {count}, not {number}",
                instr.name()
            ),
        ));
    }
    instr
        .targets()
        .into_iter()
        .try_for_each(|to| in_range("block", to.0, blocks, site))?;
    instr
        .operands()
        .into_iter()
        .try_for_each(|(_, operand)| match operand {
            Operand::Proc(id) => in_range("procedure", id.0, program.procs.len(), site),
            Operand::Predicate(id) => in_range("predicate", id.0, program.predicates.len(), site),
            Operand::Code(id) => in_range("string", id.0, program.strings.len(), site),
            Operand::String(id) | Operand::Constant(Argument::String(id)) => {
                check_string(program, *id, site)
            }
            Operand::Strings(ids) => {
                ids.iter()
                    .try_for_each(|&id| check_string(program, id, site))?;
                let distinct: HashSet<&str> = ids.iter().map(|&id| program.string(id)).collect();
                if distinct.len() == ids.len() {
                    Ok(())
                } else {
                    Err(site.fault("bad-operand", "a key is listed twice"))
                }
            }
            Operand::Constant(Argument::Path(_) | Argument::TokenKind | Argument::TokenPayload) => {
                Err(site.fault("bad-operand", "the operand must be a constant"))
            }
            _ => Ok(()),
        })
}

fn masks(instr: &Instr) -> impl Iterator<Item = &Mask> {
    instr.operands().into_iter().filter_map(|(_, operand)| {
        if let Operand::Mask(mask) = operand {
            Some(mask)
        } else {
            None
        }
    })
}

/// The candidate count is one more than the highest bit in any mask.
fn check_candidates(instructions: &[(Site, &Instr)]) -> Result<(), Fault> {
    let all = || {
        instructions
            .iter()
            .flat_map(|&(site, instr)| masks(instr).map(move |mask| (site, mask)))
    };
    let count = all().map(|(_, mask)| mask.bit_length()).max().unwrap_or(0);
    let width = all().next().map_or(0, |(_, mask)| mask.0.len());
    let bad = |site: Site, message: String| Err(site.fault("bad-candidates", message));
    if let Some((site, mask)) = all().find(|(_, mask)| mask.0.len() != width) {
        return bad(
            site,
            format!(
                "this mask is {} bytes wide, and the program's first is {width}",
                mask.0.len()
            ),
        );
    }
    for &(site, instr) in instructions {
        match instr {
            Instr::CandInit { mask } if mask.bit_length() == 0 => {
                return bad(site, "the mask has no candidate".to_owned());
            }
            Instr::CandHas { index, .. } if *index as usize >= count => {
                return bad(
                    site,
                    format!("candidate {index} is out of range: the program has {count}"),
                );
            }
            Instr::CandDispatch { cases, .. } => {
                let mut seen = HashSet::new();
                for &(case, _) in cases {
                    if case as usize >= count {
                        return bad(
                            site,
                            format!(
                                "case {case} is out of range: the program has {count} candidates"
                            ),
                        );
                    }
                    if !seen.insert(case) {
                        return bad(site, format!("case {case} is listed twice"));
                    }
                }
            }
            _ => {}
        }
    }
    match all().next() {
        Some((site, _)) if count > MAX_BITS => Err(site.fault(
            "size-limit",
            format!("a program has at most {MAX_BITS} candidates"),
        )),
        Some((site, _)) if width != count.div_ceil(8) => bad(
            site,
            format!(
                "{count} candidates take {} bytes, not {width}",
                count.div_ceil(8)
            ),
        ),
        _ => Ok(()),
    }
}
