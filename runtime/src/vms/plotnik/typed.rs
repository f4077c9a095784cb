//! Reads the Rust types that were generated from a module's type table out of a match.

use super::error::Code;
use super::values::{Cell, Shape, Values};
use super::{Capture, Error, Match};
use crate::basics::quoting::quoted;

pub type Built<T> = Result<T, Error>;

pub fn build<'tree, T: Build<'tree>>(found: &Match<'tree>) -> Result<T, Error> {
    let values = Values::replay(found)?;
    T::build(&Value {
        values: &values,
        cell: values.root,
        room: found.request.limits.nesting,
    })
}

pub trait Build<'tree>: Sized {
    fn build(value: &Value<'_, 'tree>) -> Result<Self, Error>;
}

pub struct Value<'values, 'tree> {
    values: &'values Values<'values, 'tree>,
    cell: Cell,
    /// How many more structs and variants may be entered. No type recurses through lists alone.
    room: u32,
}

impl<'tree> Value<'_, 'tree> {
    #[inline]
    pub fn read<T: Build<'tree>>(&self) -> Result<T, Error> {
        T::build(self)
    }

    /// The field that was set last under any of these members; null if there is none.
    #[inline]
    pub fn field<T: Build<'tree>>(&self, members: &[u32]) -> Result<T, Error> {
        let room = self.enter(self.cell.shape() == Shape::Object, "a struct")?;
        let last = self
            .values
            .children(self.cell)
            .find(|field| members.contains(&field.key()));
        T::build(&Self {
            cell: last.unwrap_or(Cell::ABSENT),
            room,
            ..*self
        })
    }

    /// The variant's member and its payload.
    #[inline]
    pub fn variant(&self) -> Result<(u32, Self), Error> {
        let room = self.enter(
            matches!(
                self.cell.shape(),
                Shape::StructVariant | Shape::ValueVariant
            ),
            "a variant",
        )?;
        // A payload of fields is entered as a struct, and counts then.
        let room = room + u32::from(self.cell.shape() == Shape::StructVariant);
        Ok((
            self.cell.detail(),
            Self {
                cell: self.values.payload(self.cell),
                room,
                ..*self
            },
        ))
    }

    /// The error for a variant that is not one of its enum's.
    #[cold]
    pub fn unknown_variant(&self) -> Error {
        let name = quoted(&self.values.member(self.cell.detail()).name);
        self.values.error(
            Code::TypeMismatch,
            format!("the match holds a variant {name} that its type lacks; {ADVICE}"),
        )
    }

    /// The room that is left inside this container.
    #[inline]
    fn enter(&self, is_expected: bool, expected: &str) -> Result<u32, Error> {
        if is_expected {
            self.room.checked_sub(1).ok_or_else(|| self.too_deep())
        } else {
            Err(self.mismatch(expected))
        }
    }

    #[inline]
    fn capture(&self) -> Result<Capture<'tree>, Error> {
        match self.cell.shape() {
            Shape::Node | Shape::Text => self.values.capture(self.cell),
            _ => Err(self.mismatch("a node")),
        }
    }

    #[cold]
    fn mismatch(&self, expected: &str) -> Error {
        let found = match self.cell.shape() {
            Shape::Absent | Shape::Null => "nothing",
            Shape::Node | Shape::Text => "a node",
            Shape::Array => "a list",
            Shape::Object => "a struct",
            Shape::StructVariant | Shape::ValueVariant => "a variant",
        };
        self.values.error(
            Code::TypeMismatch,
            format!("the match holds {found} where its type has {expected}; {ADVICE}"),
        )
    }

    #[cold]
    fn too_deep(&self) -> Error {
        let limit = self.values.found.request.limits.nesting;
        let message = format!(
            "the result nests more than {limit} deep; raise `Limits::nesting` or take the JSON form"
        );
        self.values.error(Code::NestingLimit, message)
    }
}

const ADVICE: &str =
    "the module's effects and type table disagree, so only the JSON form can be given";

impl<'tree> Build<'tree> for () {
    fn build(_: &Value<'_, 'tree>) -> Result<Self, Error> {
        Ok(())
    }
}

impl<'tree> Build<'tree> for Capture<'tree> {
    #[inline]
    fn build(value: &Value<'_, 'tree>) -> Result<Self, Error> {
        value.capture()
    }
}

impl<'tree> Build<'tree> for &'tree str {
    #[inline]
    fn build(value: &Value<'_, 'tree>) -> Result<Self, Error> {
        Ok(value.capture()?.text)
    }
}

impl<'tree, T: Build<'tree>> Build<'tree> for Option<T> {
    #[inline]
    fn build(value: &Value<'_, 'tree>) -> Result<Self, Error> {
        if value.cell.is_null() {
            Ok(None)
        } else {
            T::build(value).map(Some)
        }
    }
}

impl<'tree, T: Build<'tree>> Build<'tree> for Box<T> {
    #[inline]
    fn build(value: &Value<'_, 'tree>) -> Result<Self, Error> {
        T::build(value).map(Box::new)
    }
}

impl<'tree, T: Build<'tree>> Build<'tree> for Vec<T> {
    #[inline]
    fn build(value: &Value<'_, 'tree>) -> Result<Self, Error> {
        // Null is what a branch without the capture leaves.
        if value.cell.shape() != Shape::Array && !value.cell.is_null() {
            return Err(value.mismatch("a list"));
        }
        let mut list = Vec::with_capacity(value.cell.detail() as usize);
        for cell in value.values.children(value.cell) {
            list.push(T::build(&Value { cell, ..*value })?);
        }
        list.reverse();
        Ok(list)
    }
}
