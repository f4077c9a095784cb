//! Offers to the sink to write a whole value in one step. It may decline, and the rest of the code then runs.

use super::Emitter;
use crate::vmir::program::{BlockId, Instr};
use crate::vmir::shape::{ChildStep, Constructor, Descent, Holder, Kind, ScalarKind};
use crate::vmir::verify::Mode;
use proc_macro2::TokenStream;
use quote::quote;
use std::ops::RangeInclusive;

/// How many floats a point has.
const POINT_SIZES: RangeInclusive<usize> = 2..=4;

impl Emitter<'_, '_> {
    pub(super) fn at_once(&mut self) -> Option<TokenStream> {
        if self.instance.mode != Mode::Value {
            return None;
        }
        let offer = self.floats().or_else(|| self.scalars())?;
        Some(quote!(if __sink.#offer { return Ok(()); }))
    }

    /// For a procedure that only writes a few `f64` fields as a sequence.
    fn floats(&mut self) -> Option<TokenStream> {
        let shape = self.scope.shape;
        let proc = self.codec.program.proc(self.instance.proc);
        let [
            Instr::EmitBeginSeq { .. },
            items @ ..,
            Instr::EmitEnd,
            Instr::Ret | Instr::Halt,
        ] = &proc.blocks[proc.entry.index()][..]
        else {
            return None;
        };
        shape.product(self.instance.ty).filter(|product| {
            !product.is_stand_in() && !matches!(product.constructor, Constructor::Variant(..))
        })?;
        let mut values = Vec::new();
        for (item, state) in items.chunks(3).zip(
            self.instance.states[proc.entry.index()][2..]
                .iter()
                .step_by(3),
        ) {
            let (
                [_, Instr::EmitScalar, Instr::Leave],
                [
                    Descent {
                        step: ChildStep::Field(_),
                        ty,
                    },
                ],
            ) = (item, &state.descents[..])
            else {
                return None;
            };
            let Kind::Scalar(ScalarKind::F64) = shape[*ty].kind else {
                return None;
            };
            values.push(self.place(&state.descents, &TokenStream::new()).value());
        }
        POINT_SIZES
            .contains(&values.len())
            .then(|| quote!(quick_floats([#(#values),*])))
    }

    /// For a procedure that only writes the scalars of a slice as a sequence.
    fn scalars(&mut self) -> Option<TokenStream> {
        let shape = self.scope.shape;
        let proc = self.codec.program.proc(self.instance.proc);
        let block = |id: BlockId| &proc.blocks[id.index()][..];
        let Kind::List(item, Holder::Vec | Holder::Array(_)) = &shape[self.instance.ty].kind else {
            return None;
        };
        let &[Instr::EmitBeginSeq { .. }, Instr::Jump { to: head }] = block(proc.entry) else {
            return None;
        };
        let &[Instr::NextItem { then, otherwise }] = block(head) else {
            return None;
        };
        let is_plain = matches!(shape[item.ty].kind, Kind::Scalar(_))
            && item.pointers.is_empty()
            && block(then)
                == [
                    Instr::EnterItem,
                    Instr::EmitScalar,
                    Instr::Leave,
                    Instr::Jump { to: head },
                ]
            && block(otherwise) == [Instr::EmitEnd, Instr::Ret];
        let list = self.place(&[], &TokenStream::new()).reference();
        is_plain.then(|| quote!(quick_list(#list)))
    }
}
