//! Encode procedures.

use super::builder::{Code, field, variant};
use super::{Job, Lowering};
use crate::diagnostic::Diagnostic;
use crate::vmir::program::{Argument, Builtin, Instr, PathSegment, PredicateId};
use crate::vmir::shape::{
    Enum, Field, Kind, Product, RustPath, ScalarKind, Style, Tag, Tagging, TypeId, Variant,
};

type Lowered = Result<(), Diagnostic>;

/// Begins an object of at most `keys` keys besides flattened ones.
fn begin_object(keys: usize, may_be_positional: bool) -> Instr {
    if may_be_positional {
        Instr::EmitBeginStruct {
            fields: keys as u32,
        }
    } else {
        Instr::EmitBeginMap {
            length: Some(keys as u32),
        }
    }
}

/// Whether the decoder would find each field at its position in an array.
fn has_positions(product: &Product) -> bool {
    !product.wire.transparent
        && product.has_plain_keys()
        && !product.fields.iter().any(|field| field.wire.is_one_way)
}

impl Lowering<'_> {
    /// One value at the current path: in line if one event or foreign code does it, or else by a call.
    pub(super) fn encode_value(&mut self, code: &mut Code, ty: TypeId) {
        if self.shape.scalar(ty).is_some() {
            code.push(Instr::EmitScalar);
        } else if self.is_foreign(ty) {
            code.push(Instr::EmitForeign);
        } else {
            self.call(code, ty, Job::Value);
        }
    }

    /// The body of the procedure for a value.
    pub(super) fn encode_whole(&mut self, code: &mut Code, ty: TypeId) -> Lowered {
        match &self.shape[ty].kind {
            Kind::Option(payload) => {
                let null = code.block_of([Instr::EmitNull, Instr::Ret]);
                code.if_holds(
                    self.tables
                        .builtin(Builtin::IsNone, vec![Argument::Path(Vec::new())]),
                    null,
                );
                code.within(&[PathSegment::Value], |code| {
                    self.encode_value(code, payload.ty)
                });
                return Ok(());
            }
            Kind::Enum(choice) => {
                return self.each_variant(code, choice, |this, code, index| {
                    this.encode_variant(code, choice, index)
                });
            }
            Kind::Product(product) if product.written_style() == Style::Unit => {
                code.push(Instr::EmitNull);
                return Ok(());
            }
            Kind::Product(product)
                if product.wire.transparent || product.written_style() == Style::Tuple =>
            {
                let is_array = !product.wire.transparent;
                if is_array {
                    let length = Some(product.written_fields().count() as u32);
                    code.push(Instr::EmitBeginSeq { length });
                }
                for (index, item) in product.written_fields() {
                    code.within(&field(index), |code| self.encode_value(code, item.edge.ty));
                }
                if is_array {
                    code.push(Instr::EmitEnd);
                }
                return Ok(());
            }
            Kind::Product(product) => {
                code.push(begin_object(
                    product.written_fields().count() + product.wire.tag.iter().count(),
                    has_positions(product),
                ));
                self.encode_members(code, ty, has_positions(product))?;
            }
            kind => {
                code.push(if let Kind::Map { .. } = kind {
                    Instr::EmitBeginMap { length: None }
                } else {
                    Instr::EmitBeginSeq { length: None }
                });
                self.encode_items(code, ty);
            }
        }
        code.push(Instr::EmitEnd);
        Ok(())
    }

    fn encode_items(&mut self, code: &mut Code, ty: TypeId) {
        let head = code.label();
        let otherwise = code.block();
        code.test(|then| Instr::NextItem { then, otherwise });
        self.item(code, ty);
        code.jump(head);
        code.at(otherwise);
    }

    /// Writes the keys and values of the value at the current path into the open object.
    pub(super) fn encode_members(
        &mut self,
        code: &mut Code,
        ty: TypeId,
        may_be_positional: bool,
    ) -> Lowered {
        match &self.shape[ty].kind {
            _ if self.replaced.contains(&ty) => return Err(self.cannot_flatten(ty)),
            Kind::Foreign(_) => code.push(Instr::EmitForeignMembers),
            Kind::Scalar(ScalarKind::Unit) => {}
            Kind::Map { .. } => self.encode_items(code, ty),
            Kind::Option(payload) => {
                let done = code.block();
                code.if_holds(
                    self.tables
                        .builtin(Builtin::IsNone, vec![Argument::Path(Vec::new())]),
                    done,
                );
                code.within(&[PathSegment::Value], |code| {
                    self.call(code, payload.ty, Job::Members)
                });
                code.jump(done);
                code.at(done);
            }
            Kind::Enum(choice) => self.each_variant(code, choice, |this, code, index| {
                this.variant_members(code, choice, index, false)
            })?,
            Kind::Product(product)
                if product.wire.transparent || product.written_style() != Style::Tuple =>
            {
                if let Some((key, name)) = &product.wire.tag {
                    self.constant_member(code, key, &Tag::Text(name.clone()));
                }
                for (index, member) in product.written_fields() {
                    let has_key = !member.wire.flatten && !product.wire.transparent;
                    self.encode_field(code, index, member, has_key, may_be_positional);
                }
            }
            _ => return Err(self.cannot_flatten(ty)),
        }
        Ok(())
    }

    fn encode_field(
        &mut self,
        code: &mut Code,
        index: usize,
        member: &Field,
        has_key: bool,
        may_be_positional: bool,
    ) {
        let next = member.wire.skip_if.as_ref().map(|function| {
            let (write, next) = (code.block(), code.block());
            // Without keys, leaving a field out would move the later ones.
            if may_be_positional {
                code.if_holds(self.tables.is_positional(), write);
            }
            code.push(Instr::Branch {
                predicate: self.skip_predicate(function, index, member),
                then: next,
                otherwise: write,
            });
            code.at(write);
            next
        });
        if has_key {
            code.push(match member.wire.integer_key {
                Some(key) => Instr::EmitConst {
                    value: Argument::Int(key),
                },
                None => Instr::EmitFieldName {
                    name: self.tables.string(&member.wire.names[0]),
                },
            });
        }
        code.within(&field(index), |code| {
            if has_key {
                self.encode_value(code, member.edge.ty);
            } else {
                self.call(code, member.edge.ty, Job::Members);
            }
        });
        if let Some(next) = next {
            code.jump(next);
            code.at(next);
        }
    }

    /// The usual functions become builtins, which the interpreter can run without the user's code.
    fn skip_predicate(&mut self, function: &RustPath, index: usize, member: &Field) -> PredicateId {
        let arguments = vec![Argument::Path(field(index).to_vec())];
        let ty = &self.shape[member.edge.ty];
        let owner = function.global.rsplit("::").nth(1).unwrap_or_default();
        let is_own_method = owner == ty.name.split('<').next().unwrap_or_default()
            || ["str", "String"].contains(&owner);
        match (&ty.kind, function.last()) {
            (Kind::Option(_), "is_none") if is_own_method => {
                self.tables.builtin(Builtin::IsNone, arguments)
            }
            (Kind::Scalar(scalar), "is_empty") if is_own_method && scalar.is_text() => {
                self.tables.builtin(Builtin::StrEmpty, arguments)
            }
            (Kind::List(..) | Kind::Map { .. }, "is_empty") if is_own_method => {
                self.tables.builtin(Builtin::IsEmpty, arguments)
            }
            _ => self.tables.host(function, arguments),
        }
    }

    fn constant_member(&mut self, code: &mut Code, key: &str, value: &Tag) {
        code.extend([
            Instr::EmitFieldName {
                name: self.tables.string(key),
            },
            Instr::EmitConst {
                value: self.tables.constant(value),
            },
        ]);
    }

    /// Each variant's code ends the procedure, and the last one's is left open to be ended so.
    fn each_variant(
        &mut self,
        code: &mut Code,
        choice: &Enum,
        write: impl Fn(&mut Self, &mut Code, usize) -> Lowered,
    ) -> Lowered {
        let written: Vec<usize> = (0..choice.variants.len())
            .filter(|&index| !choice.variants[index].wire.skip)
            .collect();
        let is_total = written.len() == choice.variants.len() && !written.is_empty();
        let tested = &written[..written.len() - usize::from(is_total)];
        let arms: Vec<_> = tested.iter().map(|_| code.block()).collect();
        for (&index, &arm) in tested.iter().zip(&arms) {
            code.if_holds(
                self.tables.builtin(
                    Builtin::IsVariant,
                    vec![Argument::Path(variant(index).to_vec())],
                ),
                arm,
            );
        }
        let rest = code.current();
        for (&index, arm) in tested.iter().zip(arms) {
            code.at(arm);
            write(self, code, index)?;
            code.push(Instr::Ret);
        }
        code.at(rest);
        if is_total {
            return write(self, code, written.len() - 1);
        }
        code.push(
            self.tables
                .failure("encode-skipped-variant", "this variant is never written"),
        );
        let unreachable = code.block();
        code.at(unreachable);
        Ok(())
    }

    fn encode_variant(&mut self, code: &mut Code, choice: &Enum, index: usize) -> Lowered {
        let Variant { ty, wire, .. } = &choice.variants[index];
        let Some(payload) = self.shape.product(*ty) else {
            return Ok(());
        };
        let is_unit = payload.written_style() == Style::Unit;
        let fields = payload.written_fields().count();
        let (keys, has_positions) = match &choice.wire.tagging {
            _ if wire.untagged && payload.style == Style::Named => (fields, false),
            _ if wire.untagged => {
                return code.within(&variant(index), |code| self.encode_whole(code, *ty));
            }
            Tagging::External if is_unit => {
                code.push(Instr::EmitConst {
                    value: self.tables.constant(&wire.tags[0]),
                });
                return Ok(());
            }
            Tagging::External | Tagging::Untagged => (1, false),
            Tagging::Internal { .. } => (1 + fields, has_positions(payload)),
            Tagging::Adjacent { .. } => (2 - usize::from(is_unit), true),
        };
        // Where any variant is untagged, keys tell them apart best.
        let may_be_positional = has_positions && !choice.has_untagged();
        code.push(begin_object(keys, may_be_positional));
        self.variant_members(code, choice, index, may_be_positional)?;
        code.push(Instr::EmitEnd);
        Ok(())
    }

    fn variant_members(
        &mut self,
        code: &mut Code,
        choice: &Enum,
        index: usize,
        may_be_positional: bool,
    ) -> Lowered {
        let Variant { ty, wire, .. } = &choice.variants[index];
        let tagging = if wire.untagged {
            &Tagging::Untagged
        } else {
            &choice.wire.tagging
        };
        if let Tagging::Internal { tag } | Tagging::Adjacent { tag, .. } = tagging {
            self.constant_member(code, tag, &wire.tags[0]);
        }
        let key = match tagging {
            Tagging::Internal { .. } | Tagging::Untagged => {
                return code.within(&variant(index), |code| {
                    self.encode_members(code, *ty, may_be_positional)
                });
            }
            Tagging::Adjacent { .. } if self.shape.is_unit(*ty) => return Ok(()),
            Tagging::Adjacent { content, .. } => content.clone(),
            Tagging::External => wire.tags[0].to_text(),
        };
        code.push(Instr::EmitFieldName {
            name: self.tables.string(&key),
        });
        code.within(&variant(index), |code| self.encode_whole(code, *ty))
    }
}
