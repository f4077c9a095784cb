//! The instructions that do not branch.

use super::{Progress, Translator};
use crate::nolang::codegen::infer::Shape;
use crate::nolang::codegen::ir::{Code, Exit, Operand, Source, code, number, variant};
use crate::nolang::codegen::types::{Repr, Type};
use crate::nolang::program::{Opcode, Slot, Tag};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use vmir_runtime::nolang::__v1::{Binary, Comparison, Fault, fault_of};
use vmir_runtime::nolang::View;

impl Translator<'_> {
    pub(super) fn instruction(&mut self, at: usize, in_tail: impl Fn() -> bool) -> Progress {
        let slot = self.program.slots()[at];
        let next = at + 1;
        let result = match (slot.opcode, slot.opcode.binary(), slot.opcode.comparison()) {
            (_, Some(operator), _) => self.binary(operator, at)?,
            (_, _, Some(operator)) => self.comparison(operator, at)?,
            (Opcode::Bind, ..) => return self.pop(next).map(|operand| self.bind(operand)),
            (Opcode::Ref, ..) => self.binding(slot.first(), at)?,
            (Opcode::Drop, ..) => return self.unbind(at),
            (Opcode::Const | Opcode::ConstExt, ..) => {
                return self
                    .constant(slot, at)
                    .and_then(|constant| self.push(constant, self.program.after(at)));
            }
            (Opcode::Neg | Opcode::Not, ..) => self.unary(slot.opcode, at)?,
            (Opcode::Implies, ..) => {
                let (left, right) = self.pop_two(next)?;
                let left = self.unbox(left, Tag::Bool, Fault::TypeMismatch, at)?;
                let right = self.unbox(right, Tag::Bool, Fault::TypeMismatch, at)?;
                self.define(
                    Type::of(Tag::Bool),
                    code!([left = left.plain(), right = right.plain()] !#left | #right),
                )
            }
            (Opcode::Assert, ..) => {
                let at = number(at);
                return self.require(next, Fault::AssertFailed, code!([] #at));
            }
            (Opcode::Typeof, ..) => self.type_test(slot.asked_tag(), at)?,
            (Opcode::Call, ..) => return self.call(slot.first(), None, at, in_tail()),
            (Opcode::Recurse, ..) => return self.recurse(slot.arguments[0], at, in_tail()),
            (Opcode::VariantNew | Opcode::TupleNew | Opcode::ArrayNew, ..) => {
                self.construct(slot, at)?
            }
            (Opcode::Project | Opcode::ArrayGet | Opcode::ArrayLen | Opcode::StrLen, ..) => {
                self.inspect(slot, at)?
            }
            (Opcode::StrConst, ..) => self.string_constant(slot.first(), at)?,
            (Opcode::StrConcat, ..) => {
                self.string_operation(slot.opcode, 2, Type::of(Tag::String), at)?
            }
            (Opcode::StrSlice, ..) => {
                self.string_operation(slot.opcode, 3, Type::of(Tag::String), at)?
            }
            (Opcode::StrBytes, ..) => {
                self.string_operation(slot.opcode, 1, Type::of(Tag::Bytes), at)?
            }
            (Opcode::StrSplit, ..) => {
                let ty =
                    self.inference
                        .build(self.id, at, Shape::Array, vec![Type::of(Tag::String)]);
                self.string_operation(slot.opcode, 2, ty, at)?
            }
            (Opcode::BytesStr, ..) => {
                let build = |tag| {
                    self.inference.build(
                        self.id,
                        at,
                        Shape::Variant(tag),
                        vec![Type::of(Tag::String)],
                    )
                };
                let ty = Type::union([0, 1].map(build));
                self.string_operation(slot.opcode, 1, ty, at)?
            }
            (opcode, ..) if opcode.is_refused() => return self.fail(Fault::UnsupportedOpcode, at),
            _ => return Ok(()),
        };
        self.push(result, next)
    }

    fn constant(&mut self, slot: Slot, at: usize) -> Progress<Operand> {
        let bits = match self.program.constant(at).as_ref().map(|value| value.view()) {
            Ok(View::I64(number)) => number.cast_unsigned(),
            Ok(View::U64(number)) => number,
            Ok(View::F64(number)) => number.to_bits(),
            Ok(View::Bool(truth)) => truth.into(),
            Ok(View::Char(character)) => character.into(),
            Ok(_) => 0,
            Err(error) => return self.fail(fault_of(error), error.at().unwrap_or(at)),
        };
        Ok(Operand::constant(slot.tag, bits))
    }

    /// The allowed tags that all of the operands may have; at least one.
    fn common_tags(
        &mut self,
        allowed: &[Tag],
        operands: &[&Operand],
        at: usize,
    ) -> Progress<Vec<Tag>> {
        let possible = |&tag: &Tag| operands.iter().all(|operand| operand.ty.may_be(tag));
        let tags: Vec<Tag> = allowed.iter().copied().filter(possible).collect();
        if tags.is_empty() {
            self.fail(Fault::WrongOperandKind, at)
        } else {
            Ok(tags)
        }
    }

    fn unbox_both(
        &mut self,
        left: Operand,
        right: Operand,
        tag: Tag,
        at: usize,
    ) -> Progress<(Operand, Operand)> {
        let left = self.unbox(left, tag, Fault::WrongOperandKind, at)?;
        Ok((left, self.unbox(right, tag, Fault::WrongOperandKind, at)?))
    }

    fn binary(&mut self, operator: Binary, at: usize) -> Progress<Operand> {
        let (left, right) = self.pop_two(at + 1)?;
        let allowed: &[Tag] = match operator {
            Binary::Add | Binary::Sub | Binary::Mul | Binary::Div => {
                &[Tag::I64, Tag::U64, Tag::F64]
            }
            Binary::Mod | Binary::Shl | Binary::Shr => &[Tag::I64, Tag::U64],
            Binary::And | Binary::Or | Binary::Xor => &[Tag::I64, Tag::U64, Tag::Bool],
        };
        let tags = self.common_tags(allowed, &[&left, &right], at)?;
        let code = if let [tag] = tags[..] {
            let (left, right) = self.unbox_both(left, right, tag, at)?;
            let may_be_zero = !matches!(right.source, Source::Constant(bits) if bits << 1 != 0);
            let write = move |inputs: &[TokenStream]| {
                scalar_binary(operator, tag, inputs, may_be_zero, &number(at))
            };
            Code {
                inputs: vec![left.plain(), right.plain()],
                write: Box::new(write),
            }
        } else {
            let operator = variant(quote!(rt::Binary), operator);
            let at = number(at);
            code!([left = left.borrowed(), right = right.borrowed()] rt::binary(#operator, #left, #right, #at)?)
        };
        Ok(self.define(Type::one_of(&tags), code))
    }

    fn comparison(&mut self, operator: Comparison, at: usize) -> Progress<Operand> {
        let (left, right) = self.pop_two(at + 1)?;
        let tags = self.common_tags(
            &[Tag::I64, Tag::U64, Tag::F64, Tag::Bool, Tag::Char],
            &[&left, &right],
            at,
        )?;
        let code = if let [tag] = tags[..] {
            let (left, right) = self.unbox_both(left, right, tag, at)?;
            let sign = match operator {
                Comparison::Eq => quote!(==),
                Comparison::Neq => quote!(!=),
                Comparison::Lt => quote!(<),
                Comparison::Gt => quote!(>),
                Comparison::Lte => quote!(<=),
                Comparison::Gte => quote!(>=),
            };
            code!([left = left.plain(), right = right.plain()] #left #sign #right)
        } else {
            let operator = variant(quote!(rt::Comparison), operator);
            let at = number(at);
            code!([left = left.borrowed(), right = right.borrowed()] rt::compare(#operator, #left, #right, #at)?)
        };
        Ok(self.define(Type::of(Tag::Bool), code))
    }

    fn unary(&mut self, opcode: Opcode, at: usize) -> Progress<Operand> {
        let mut operand = self.pop(at + 1)?;
        let negates = opcode == Opcode::Neg;
        let allowed: &[Tag] = if negates {
            &[Tag::I64, Tag::F64]
        } else {
            &[Tag::I64, Tag::U64, Tag::Bool]
        };
        let tags = self.common_tags(allowed, &[&operand], at)?;
        if let [tag] = tags[..] {
            operand = self.unbox(operand, tag, Fault::WrongOperandKind, at)?;
        }
        let at = number(at);
        let code = match (negates, operand.ty.repr()) {
            (true, Repr::Value) => code!([value = operand.borrowed()] rt::negate(#value, #at)?),
            (true, Repr::F64) => code!([value = operand.plain()] rt::finite(-#value, #at)?),
            (true, _) => code!([value = operand.plain()] #value.wrapping_neg()),
            (false, Repr::Value) => code!([value = operand.borrowed()] rt::invert(#value, #at)?),
            (false, _) => code!([value = operand.plain()] !#value),
        };
        Ok(self.define(Type::one_of(&tags), code))
    }

    /// Pops an operand that must be true; `at` gives the position to report otherwise.
    pub(super) fn require(&mut self, underflow_at: usize, reason: Fault, at: Code) -> Progress {
        let operand = self.pop(underflow_at)?;
        let reason = variant(quote!(Fault), reason);
        let repr = operand.ty.repr();
        let inputs = [
            vec![if repr == Repr::Bool {
                operand.plain()
            } else {
                operand.borrowed()
            }],
            at.inputs,
        ]
        .concat();
        let possible = operand.ty.may_be(Tag::Bool);
        let write = Box::new(move |inputs: &[TokenStream]| {
            let value = &inputs[0];
            let at = (at.write)(&inputs[1..]);
            let failure = quote!(return Err(fail(#reason, #at)););
            match repr {
                Repr::Bool => quote!(if !#value { #failure }),
                _ if possible => quote!(if Value::as_bool(#value) != Some(true) { #failure }),
                _ => failure,
            }
        });
        if !possible {
            return self.exit(Exit::Stop(Code { inputs, write }));
        }
        self.perform(Code { inputs, write });
        Ok(())
    }

    fn type_test(&mut self, asked: Option<Tag>, at: usize) -> Progress<Operand> {
        let operand = self.pop(at + 1)?;
        self.path.operands.push(operand.clone());
        Ok(match asked.filter(|&tag| operand.ty.may_be(tag)) {
            None => Operand::constant(Tag::Bool, false),
            Some(tag) if operand.ty.is_only(tag) => Operand::constant(Tag::Bool, true),
            Some(tag) => {
                let tag = variant(quote!(rt::Tag), tag);
                self.define(
                    Type::of(Tag::Bool),
                    code!([value = operand.borrowed()] rt::tag_of(#value) == #tag),
                )
            }
        })
    }

    fn construct(&mut self, slot: Slot, at: usize) -> Progress<Operand> {
        self.body.allocates = true;
        let [count, tag, _] = slot.arguments;
        let part_count = if slot.opcode == Opcode::VariantNew {
            1
        } else {
            slot.first()
        };
        let position = number(at);
        if part_count > self.path.operands.len() + 2 {
            self.require_stacks()?;
            self.spill();
            let is_tuple = slot.opcode == Opcode::TupleNew;
            let (tag, method) = if is_tuple {
                (Tag::Tuple, quote!(tuple))
            } else {
                (Tag::Array, quote!(array))
            };
            let count = number(count);
            let next = number(at + 1);
            let code = code!([] state.pop_many(#count, #next).and_then(|parts| state.#method(parts, #position))?);
            return Ok(self.define(Type::of(tag), code));
        }
        let parts = self.pop_many(part_count, at + 1)?;
        let types = parts.iter().map(|part| part.ty.clone());
        let (shape, types) = match slot.opcode {
            Opcode::VariantNew => (Shape::Variant(tag), types.collect()),
            Opcode::TupleNew => (Shape::Tuple, types.collect()),
            _ => (Shape::Array, vec![Type::union(types)]),
        };
        let tag = number(tag);
        let count = number(count);
        let write = Box::new(move |parts: &[TokenStream]| match (shape, parts) {
            (Shape::Variant(_), _) => quote!(state.variant(#tag, #count, #(#parts)*, #position)?),
            (Shape::Tuple, [first, second]) => quote!(state.pair(#first, #second, #position)?),
            (Shape::Tuple, _) => quote!(state.tuple(Vec::from([#(#parts),*]), #position)?),
            (Shape::Array, _) => quote!(state.array(Vec::from([#(#parts),*]), #position)?),
        });
        let ty = self.inference.build(self.id, at, shape, types);
        Ok(self.define(
            ty,
            Code {
                inputs: parts.iter().map(Operand::boxed).collect(),
                write,
            },
        ))
    }

    fn inspect(&mut self, slot: Slot, at: usize) -> Progress<Operand> {
        let top = self.pop(at + 1)?;
        let position = number(at);
        Ok(match slot.opcode {
            Opcode::Project => {
                let ty = self
                    .inference
                    .part(self.id, &top.ty, Shape::Tuple, slot.first())
                    .unwrap_or_default();
                let field = number(slot.first());
                self.define_part(
                    ty,
                    code!([tuple = top.borrowed()] rt::project(#tuple, #field, #position)?),
                )
            }
            Opcode::ArrayGet => {
                let array = self.pop(at + 1)?;
                let index = self.unbox(top, Tag::U64, Fault::NotAnArray, at)?;
                self.element(&array, &index, at)
            }
            Opcode::ArrayLen => {
                let code = code!([array = top.borrowed()] rt::array_len(#array, Fault::NotAnArray, #position)?);
                self.define(Type::of(Tag::U64), code)
            }
            _ => self.define(
                Type::of(Tag::U64),
                code!([text = top.borrowed()] rt::str_len(#text, #position)?),
            ),
        })
    }

    pub(super) fn element(&mut self, array: &Operand, index: &Operand, at: usize) -> Operand {
        let ty = self
            .inference
            .part(self.id, &array.ty, Shape::Array, 0)
            .unwrap_or_default();
        let at = number(at);
        self.define_part(
            ty,
            code!([array = array.borrowed(), index = index.plain()] rt::array_get(#array, #index, #at)?),
        )
    }

    fn string_constant(&mut self, index: usize, at: usize) -> Progress<Operand> {
        if index >= self.program.strings().len() {
            return self.fail(Fault::UnknownString, at);
        }
        self.body.allocates = true;
        let name = format_ident!("STRING_{index}");
        let at = number(at);
        Ok(self.define(
            Type::of(Tag::String),
            code!([] state.str_const(#name, #at)?),
        ))
    }

    /// An instruction that is the method of the same name on the runtime's state.
    fn string_operation(
        &mut self,
        opcode: Opcode,
        inputs: usize,
        ty: Type,
        at: usize,
    ) -> Progress<Operand> {
        self.body.allocates = true;
        let inputs = self
            .pop_many(inputs, at + 1)?
            .iter()
            .map(Operand::borrowed)
            .collect();
        let method = format_ident!("{}", opcode.name().to_lowercase());
        let at = number(at);
        Ok(self.define(
            ty,
            Code {
                inputs,
                write: Box::new(move |inputs| quote!(state.#method(#(#inputs,)* #at)?)),
            },
        ))
    }
}

fn scalar_binary(
    operator: Binary,
    tag: Tag,
    inputs: &[TokenStream],
    may_be_zero: bool,
    at: &Literal,
) -> TokenStream {
    let left = &inputs[0];
    let right = &inputs[1];
    let divisor = if may_be_zero {
        quote!(rt::divisor(#right, #at)?)
    } else {
        right.clone()
    };
    match (operator, tag) {
        (Binary::Add, Tag::F64) => quote!(rt::finite(#left + #right, #at)?),
        (Binary::Sub, Tag::F64) => quote!(rt::finite(#left - #right, #at)?),
        (Binary::Mul, Tag::F64) => quote!(rt::finite(#left * #right, #at)?),
        (Binary::Div, Tag::F64) => quote!(rt::finite(#left / #divisor, #at)?),
        (Binary::Add, _) => quote!(#left.wrapping_add(#right)),
        (Binary::Sub, _) => quote!(#left.wrapping_sub(#right)),
        (Binary::Mul, _) => quote!(#left.wrapping_mul(#right)),
        (Binary::Div, _) => quote!(#left.wrapping_div(#divisor)),
        (Binary::Mod, _) => quote!(#left.wrapping_rem(#divisor)),
        (Binary::And, _) => quote!(#left & #right),
        (Binary::Or, _) => quote!(#left | #right),
        (Binary::Xor, _) => quote!(#left ^ #right),
        (Binary::Shl, _) => quote!(#left.wrapping_shl(#right as u32)),
        (Binary::Shr, _) => quote!(#left.wrapping_shr(#right as u32)),
    }
}
