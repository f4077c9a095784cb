//! Listings that speak of the user's types, fields and variants, where a program has only numbers.

use vmir_aot::graph::Listing;
use vmir_aot::vmir::program::{Argument, Builtin, Instr, PathSegment, Program, Test};
use vmir_aot::vmir::shape::{Kind, Shape, TypeId};
use vmir_aot::vmir::unit::Unit;
use vmir_aot::vmir::verify::{Instance, Mode};

/// The procedures of the program for `root`, the entry first.
pub fn named(unit: &Unit, root: TypeId) -> Vec<Listing> {
    let Some((codec, entry)) = unit.entry(root) else {
        return Vec::new();
    };
    let mut listings = codec.program.listings();
    for (id, (listing, proc)) in listings.iter_mut().zip(&codec.program.procs).enumerate() {
        let instances: Vec<&Instance> = codec
            .bound
            .instances
            .iter()
            .filter(|found| found.proc.index() == id)
            .collect();
        // A procedure that serves several types keeps its numbers.
        let [instance] = instances[..] else { continue };
        let probe = if instance.mode == Mode::Probe {
            " (probe)"
        } else {
            ""
        };
        listing.name = format!("{}: {}{probe}", listing.name, unit.shape[instance.ty].name);
        for ((listed, block), states) in listing
            .blocks
            .iter_mut()
            .zip(&proc.blocks)
            .zip(&instance.states)
        {
            for ((line, instr), state) in listed.lines.iter_mut().zip(block).zip(states) {
                if let Some(name) = subject(&unit.shape, state.ty(), instr) {
                    *line += &format!(" ({name})");
                } else if let Some(tag) = compared_tag(&codec.program, instr) {
                    *line = format!("branch token-eq {tag:?}");
                }
            }
        }
    }
    listings[..=codec.bound.instances[entry.0].proc.index()].rotate_right(1);
    listings
}

/// The type that a call is for, or the field or the variant that is entered.
fn subject<'a>(shape: &'a Shape, ty: TypeId, instr: &Instr) -> Option<&'a str> {
    if let Instr::Call { .. } = instr {
        return Some(&shape[ty].name);
    }
    match (&shape[shape.through_options(ty).1].kind, instr.segment()?) {
        (Kind::Product(product), PathSegment::Field(index)) => {
            let member = product.fields.get(index as usize)?.member.as_str();
            member.parse::<usize>().is_err().then_some(member)
        }
        (Kind::Enum(choice), PathSegment::Variant(index)) => {
            Some(&choice.variants.get(index as usize)?.name)
        }
        _ => None,
    }
}

fn compared_tag<'a>(program: &'a Program, instr: &Instr) -> Option<&'a str> {
    let Instr::Branch { predicate, .. } = *instr else {
        return None;
    };
    let predicate = program.predicate(predicate);
    match (predicate.test, &predicate.arguments[..]) {
        (Test::Builtin(Builtin::TokenEq), [Argument::TokenPayload, Argument::String(id)]) => {
            Some(program.string(*id))
        }
        _ => None,
    }
}
