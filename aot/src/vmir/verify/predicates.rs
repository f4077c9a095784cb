//! What each predicate may be given.

use super::bind::Binding;
use super::structure::check_string;
use super::{Fault, Site};
use crate::diagnostic::quoted;
use crate::vmir::program::{
    ATTEMPT_MODES, Argument, Builtin, Direction, MAX_PATH_SEGMENTS, PathSegment, Predicate,
    PredicateId, Program, Test,
};
use crate::vmir::shape::{ChildStep, Kind, ScalarKind, TypeId};

/// The checks that need no shape.
pub(super) fn check_form(
    program: &Program,
    predicate: &Predicate,
    site: Site,
) -> Result<(), Fault> {
    let bad = |message: String| Err(site.fault("bad-predicate", message));
    for argument in &predicate.arguments {
        match argument {
            Argument::Path(segments) if segments.len() > MAX_PATH_SEGMENTS => {
                return Err(site.fault(
                    "size-limit",
                    format!("a path has at most {MAX_PATH_SEGMENTS} segments"),
                ));
            }
            Argument::Path(segments) => segments.iter().try_for_each(|segment| match segment {
                PathSegment::Key(key) => check_string(program, *key, site),
                _ => Ok(()),
            })?,
            Argument::String(id) => check_string(program, *id, site)?,
            _ => {}
        }
    }
    let Test::Builtin(builtin) = predicate.test else {
        return Ok(());
    };
    let takes = match (builtin, &predicate.arguments[..]) {
        (Builtin::IsNone | Builtin::StrEmpty | Builtin::IsEmpty, [Argument::Path(_)])
        | (
            Builtin::TokenEq,
            [
                Argument::TokenPayload,
                Argument::Bool(_) | Argument::Int(_) | Argument::String(_),
            ],
        )
        | (Builtin::IsPositional, []) => return Ok(()),
        (Builtin::IsVariant, [Argument::Path(segments)])
            if matches!(segments.last(), Some(PathSegment::Variant(_))) =>
        {
            return Ok(());
        }
        (Builtin::AttemptMode, &[Argument::Int(mode)])
            if program.direction == Direction::Decode
                && usize::try_from(mode).is_ok_and(|mode| mode < ATTEMPT_MODES.len()) =>
        {
            return Ok(());
        }
        (Builtin::TokenFits | Builtin::KeyFits, [Argument::TokenPayload, Argument::String(id)])
            if ScalarKind::named(program.string(*id)).is_some() =>
        {
            return Ok(());
        }
        (Builtin::IsNone | Builtin::StrEmpty | Builtin::IsEmpty, _) => "one path",
        (Builtin::IsVariant, _) => "one path that ends in a variant",
        (Builtin::TokenEq, _) => "the token's payload and a constant",
        (Builtin::AttemptMode, _) => "the number of a mode, in a decode program",
        (Builtin::TokenFits | Builtin::KeyFits, _) => {
            "the token's payload and the name of a scalar type"
        }
        (Builtin::IsPositional, _) => "no arguments",
    };
    bad(format!("`{}` takes {takes}", builtin.name()))
}

/// The checks for one use, at a node of type `ty`; a probe has no node.
pub(super) fn check_use(
    binding: &Binding<'_>,
    id: PredicateId,
    ty: Option<TypeId>,
) -> Result<(), (&'static str, String)> {
    let Binding {
        program,
        shape,
        hosts,
        ..
    } = *binding;
    let Predicate { test, arguments } = program.predicate(id);
    let bad = |message: String| ("bad-predicate", format!("{id}: {message}"));
    let is_decode = program.direction == Direction::Decode;
    if let Test::Host(host) = test
        && !hosts.contains_key(host)
    {
        let advice = "name its function with `Config::host_predicate` or `--host-predicate`";
        return Err((
            "missing-capability",
            format!("{id} calls host predicate {host}, which was not supplied; {advice}"),
        ));
    }
    for argument in arguments {
        let segments = match argument {
            Argument::TokenKind | Argument::TokenPayload if !is_decode => {
                return Err(bad("an encode program has no token".to_owned()));
            }
            Argument::Path(segments) => segments,
            _ => continue,
        };
        let ty = ty.ok_or_else(|| bad("a probe has no value to look at".to_owned()))?;
        let descents = shape.follow(ty, segments).map_err(bad)?;
        if is_decode
            && descents
                .iter()
                .any(|descent| matches!(descent.step, ChildStep::Key(_)))
        {
            return Err(bad(
                "a map's entries cannot be looked at before it closes".to_owned()
            ));
        }
        let target = &shape[descents.last().map_or(ty, |descent| descent.ty)];
        let is_text = matches!(target.kind, Kind::Scalar(scalar) if scalar.is_text());
        let (name, suits) = match *test {
            Test::Builtin(builtin @ (Builtin::IsEmpty | Builtin::IsVariant)) if is_decode => {
                return Err(bad(format!("`{}` is for encode programs", builtin.name())));
            }
            Test::Builtin(builtin @ Builtin::IsNone) => {
                (builtin.name(), matches!(target.kind, Kind::Option(_)))
            }
            Test::Builtin(builtin @ Builtin::StrEmpty) => (builtin.name(), is_text),
            Test::Builtin(builtin @ Builtin::IsEmpty) => (
                builtin.name(),
                is_text || matches!(target.kind, Kind::List(..) | Kind::Map { .. }),
            ),
            _ => continue,
        };
        if !suits {
            return Err(bad(format!(
                "`{name}` does not apply to {}",
                quoted(&target.name)
            )));
        }
    }
    Ok(())
}
