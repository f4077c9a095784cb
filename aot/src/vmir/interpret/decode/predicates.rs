//! Evaluates the predicates of a decode program.

use super::Decoder;
use crate::vmir::interpret::bridge::Node;
use crate::vmir::interpret::host::{Host, HostArgument, unavailable};
use crate::vmir::interpret::{Datum, encode};
use crate::vmir::program::{ATTEMPT_MODES, Argument, Builtin, PathSegment, PredicateId, Test};
use crate::vmir::shape::{ScalarKind, ScalarVisitor};
use vmir_runtime::__v2::{FromScalar, Read, Scalar, Step, ToScalar, Verdict};
use vmir_runtime::Value;

impl<'de, H: Host, S: Read<'de>> Decoder<'_, 'de, H, S> {
    pub(super) fn evaluate(&mut self, id: PredicateId) -> Step<bool> {
        let (shape, program) = (self.interpreter.shape(), self.registers.program());
        let predicate = program.predicate(id);
        let Self {
            source,
            tokens,
            root,
            registers,
            ..
        } = self;
        let source = &mut **source;
        let here = root.look(&registers.descents);
        let node = |segments: &[PathSegment], source: &mut S| {
            let path = shape.follow(registers.ty(), segments).unwrap_or_default();
            here.and_then(|here| here.look(&path))
                .ok_or_else(|| tokens.predicate_is_blind(source, id.0))
        };
        Ok(match (predicate.test, &predicate.arguments[..]) {
            (Test::Builtin(Builtin::IsNone), [Argument::Path(path)]) => {
                matches!(
                    node(path, source)?,
                    Node::Unset | Node::Whole(Datum::Option(None))
                )
            }
            (Test::Builtin(Builtin::StrEmpty), [Argument::Path(path)]) => {
                matches!(node(path, source)?, Node::Whole(text) if text.is_empty())
            }
            (Test::Builtin(Builtin::AttemptMode), &[Argument::Int(mode)]) => {
                source.context().attempt_mode() >= ATTEMPT_MODES[mode as usize]
            }
            (
                Test::Builtin(builtin @ (Builtin::TokenFits | Builtin::KeyFits)),
                [_, Argument::String(name)],
            ) => {
                let payload = if builtin == Builtin::KeyFits {
                    tokens.if_key(source)?
                } else {
                    tokens.scalar(source)?
                };
                payload
                    .zip(ScalarKind::named(program.string(*name)))
                    .is_some_and(|(payload, scalar)| scalar.visit(Fits(source, payload)))
            }
            (Test::Builtin(Builtin::TokenEq), [_, constant]) => {
                tokens
                    .scalar(source)?
                    .is_some_and(|payload| match *constant {
                        Argument::Bool(value) => *payload == Scalar::Bool(value),
                        Argument::Int(value) => payload.is_integer(value),
                        Argument::String(id) => payload.as_str() == Some(program.string(id)),
                        _ => false,
                    })
            }
            (Test::Builtin(_), _) => S::POSITIONAL,
            (Test::Host(host), arguments) => {
                let argument = |argument: &Argument| {
                    Ok(HostArgument::Value(match argument {
                        Argument::Path(path) => {
                            return Ok(HostArgument::Path(
                                if let Node::Whole(value) = node(path, source)? {
                                    Some(value)
                                } else {
                                    None
                                },
                            ));
                        }
                        Argument::TokenKind => {
                            Value::String(tokens.kind(source)?.name().to_owned())
                        }
                        Argument::TokenPayload => tokens.payload_value(source)?,
                        constant => encode::constant(program, constant),
                    }))
                };
                let arguments = arguments
                    .iter()
                    .map(argument)
                    .collect::<Step<Vec<HostArgument<'_>>>>()?;
                let function = &self.codec.hosts[&host];
                let verdict = self
                    .interpreter
                    .host
                    .predicate(function, &arguments)
                    .ok_or_else(|| unavailable(source.context(), &function.global))?;
                verdict
                    .verdict(id.0)
                    .map_err(|message| tokens.misuse(source, "predicate-failed", &message))?
            }
        })
    }
}

struct Fits<'a, 'de, S>(&'a mut S, &'a Scalar<'de>);

impl<'de, S: Read<'de>> ScalarVisitor<'de> for Fits<'_, 'de, S> {
    type Output = bool;

    fn visit<T: FromScalar<'de> + ToScalar>(self) -> bool {
        self.0.fits::<T>(self.1)
    }
}
