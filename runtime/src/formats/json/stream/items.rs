//! Finds the items of one array in a document that is too large to hold.
//!
//! For the pointer `/rows` in `{"skipped": [1, {}], "rows": [A, B]}`, the records are `A` and `B`.
//! Everything else is a gap. Since a skipped value may be as large as the array, it is checked a
//! token at a time, with only a stack of the open containers.

use super::extent::Extent;
use super::white_space;
use crate::basics::code::Code;
use crate::basics::context::Context;
use crate::basics::error::Segment;
use crate::basics::pointer;
use crate::basics::quoting::{quoted, shortened};
use crate::basics::token::Container;
use crate::contracts::source::Read;
use crate::formats::json::document::decode_slice;
use crate::formats::json::{from_slice, mistakes};
use crate::formats::stream::{Cut, Framing};
use crate::{Error, Options};
use std::borrow::Cow;

/// How much of the key of a skipped member is kept, for the path of an error in it.
const MAX_KEY_CHARS: usize = 100;

pub(super) struct Items {
    /// The keys that lead to the array, or else the text that is no pointer.
    pointer: Result<Vec<String>, String>,
    open: Vec<Level>,
    next: Next,
    /// Whether the pointer leads to or through the value that comes next.
    is_on_path: bool,
    /// Whether the last token looked at belongs to a member, rather than standing between two.
    is_in_member: bool,
    /// Whether something follows the last token looked at.
    is_token_whole: bool,
    extent: Extent,
}

/// An open container.
struct Level {
    /// The key or the index of its current member.
    member: Segment,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Skipped,
    /// The pointer goes on through a member that has not come yet.
    Searched,
    /// That member has come.
    Found,
    /// It is the array of the records.
    Target,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    MemberOrEnd,
    /// After a comma.
    Member,
    Colon,
    Value,
    CommaOrEnd,
}

impl Level {
    fn container(&self) -> Container {
        match self.member {
            Segment::Index(_) => Container::Array,
            _ => Container::Object,
        }
    }
}

impl Items {
    pub(super) fn new(pointer: &str) -> Self {
        Self {
            pointer: pointer::keys(pointer)
                .map(|keys| keys.map(Cow::into_owned).collect())
                .ok_or_else(|| pointer.to_owned()),
            open: Vec::new(),
            next: Next::Value,
            is_on_path: true,
            is_in_member: false,
            is_token_whole: false,
            extent: Extent::default(),
        }
    }

    /// The pointer's key for a member of the container at this depth.
    fn wanted(&self, depth: usize) -> Option<&str> {
        Some(self.pointer.as_ref().ok()?.get(depth)?)
    }

    fn container(&self) -> Option<Container> {
        self.open.last().map(Level::container)
    }

    fn is_in_target(&self) -> bool {
        self.open
            .last()
            .is_some_and(|level| level.role == Role::Target)
    }

    fn expected(&self) -> &'static str {
        match (self.next, self.container()) {
            (Next::Colon, _) => "`:`",
            (Next::CommaOrEnd, Some(Container::Object)) => "`,` or `}`",
            (Next::CommaOrEnd, _) => "`,` or `]`",
            (Next::MemberOrEnd | Next::Member, Some(Container::Object)) => "a key in double quotes",
            _ => "a value",
        }
    }

    /// Takes the token that `pending` starts with.
    #[inline]
    fn token(&mut self, pending: &[u8], is_last: bool, options: &Options) -> Result<Cut, Error> {
        use Container::{Array, Object};
        use Next::{Colon, CommaOrEnd, Member, MemberOrEnd, Value};
        self.is_in_member = self.next == Value;
        self.is_token_whole = false;
        match (self.next, self.container(), pending[0]) {
            (MemberOrEnd | CommaOrEnd, Some(Object), b'}')
            | (MemberOrEnd | CommaOrEnd, Some(Array), b']') => self.close()?,
            (Member, Some(Object), b'}') | (Member, Some(Array), b']') => {
                return Err(Error::new(
                    Code::Syntax,
                    "JSON allows no trailing comma",
                    None,
                ));
            }
            (MemberOrEnd | Member, Some(Array), _) => {
                self.start_item();
                return self.token(pending, is_last, options);
            }
            (CommaOrEnd, Some(_), b',') => self.next = Member,
            (Colon, _, b':') => self.next = Value,
            (Value, _, b'[') if !self.is_in_target() => self.open(Array, options)?,
            (Value, _, b'{') if !self.is_in_target() => self.open(Object, options)?,
            (Value, _, b'[' | b'{' | b'"' | b'-' | b'0'..=b'9' | b't' | b'f' | b'n')
            | (MemberOrEnd | Member, Some(Object), b'"') => {
                return self.long_token(pending, is_last, options);
            }
            _ => return self.unexpected(pending, is_last),
        }
        Ok(Cut::Gap(1))
    }

    /// Takes a key, a scalar or a record.
    #[inline]
    fn long_token(
        &mut self,
        pending: &[u8],
        is_last: bool,
        options: &Options,
    ) -> Result<Cut, Error> {
        let length = self.extent.length(pending);
        self.is_token_whole = length.is_some();
        let token = match length {
            Some(length) => &pending[..length],
            None if !is_last => return Ok(Cut::Unfinished(pending.len())),
            None if self.open.is_empty() => pending,
            None => {
                decode_slice(pending, options, Read::skip_value)?;
                // A number passes that check, but may have lost digits.
                return Err(Error::new(
                    Code::UnexpectedEof,
                    "the input ends inside a value",
                    None,
                ));
            }
        };
        if self.next != Next::Value {
            self.start_field(token)?;
            return Ok(Cut::Gap(token.len()));
        }
        self.next = Next::CommaOrEnd;
        if self.is_in_target() {
            return Ok(Cut::Record(token.len()));
        }
        if self.is_on_path {
            return Err(self.mismatch(token));
        }
        decode_slice(token, options, Read::skip_value).map(|()| Cut::Gap(token.len()))
    }

    fn start_item(&mut self) {
        let wanted = self
            .open
            .len()
            .checked_sub(1)
            .and_then(|depth| self.wanted(depth));
        let wanted = wanted.and_then(pointer::index);
        if let Some(Level {
            member: Segment::Index(index),
            role,
        }) = self.open.last_mut()
        {
            *index = index.saturating_add(usize::from(self.next == Next::Member));
            self.is_on_path = *role == Role::Searched && wanted == Some(*index);
            if self.is_on_path {
                *role = Role::Found;
            }
        }
        self.next = Next::Value;
    }

    #[inline]
    fn start_field(&mut self, token: &[u8]) -> Result<(), Error> {
        let key = if self
            .open
            .last()
            .is_some_and(|level| level.role == Role::Skipped)
        {
            decode_slice(token, &Options::DEFAULT, Read::skip_value)?;
            String::from_utf8_lossy(&token[1..token.len() - 1])
        } else {
            from_slice::<Cow<'_, str>>(token)?
        };
        let is_wanted = self.wanted(self.open.len() - 1) == Some(&key);
        if let Some(level) = self.open.last_mut() {
            if is_wanted && level.role == Role::Found {
                let message = format!("duplicate field {}", quoted(&key));
                return Err(Error::new(Code::DuplicateField, message, None));
            }
            self.is_on_path = is_wanted && level.role == Role::Searched;
            level.member = Segment::Name(if self.is_on_path {
                level.role = Role::Found;
                key.into_owned().into()
            } else {
                shortened(&key, MAX_KEY_CHARS).into()
            });
        }
        self.next = Next::Colon;
        Ok(())
    }

    fn open(&mut self, container: Container, options: &Options) -> Result<(), Error> {
        if self.open.len() >= options.max_depth as usize {
            let mut context = Context::new(options);
            context.too_deep(None);
            return Err(context.take_error());
        }
        let role = match (self.is_on_path, self.wanted(self.open.len()), container) {
            (false, ..) => Role::Skipped,
            (true, Some(_), _) => Role::Searched,
            (true, None, Container::Array) => Role::Target,
            (true, None, Container::Object) => return Err(self.mismatch(b"{}")),
        };
        let member = match container {
            Container::Array => Segment::Index(0),
            Container::Object => Segment::Name("".into()),
        };
        self.open.push(Level { member, role });
        self.next = Next::MemberOrEnd;
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        if let Some(level) = self.open.last()
            && level.role == Role::Searched
        {
            let wanted = quoted(self.wanted(self.open.len() - 1).unwrap_or_default());
            let message = match level.container() {
                Container::Object => format!("missing field {wanted}"),
                Container::Array => format!("the array has no item {wanted}"),
            };
            return Err(Error::new(Code::MissingField, message, None));
        }
        self.open.pop();
        self.next = Next::CommaOrEnd;
        Ok(())
    }

    /// The error for a value on the path that is not the container that the pointer needs.
    #[cold]
    #[inline]
    fn mismatch(&self, value: &[u8]) -> Error {
        let needs_object = self
            .wanted(self.open.len())
            .is_some_and(|key| pointer::index(key).is_none());
        let opened = decode_slice(value, &Options::DEFAULT, |source| {
            if needs_object {
                source.object()
            } else {
                source.array()
            }
        });
        opened
            .err()
            .unwrap_or_else(|| Error::new(Code::TypeMismatch, "expected an array", None))
    }

    /// Waits for the whole of a stray word, so that the message does not depend on the chunks.
    #[cold]
    #[inline]
    fn unexpected(&mut self, pending: &[u8], is_last: bool) -> Result<Cut, Error> {
        let length = match pending[0] {
            b'"' | b'{' | b'[' | b',' => Some(1),
            _ => self
                .extent
                .length(pending)
                .or(is_last.then_some(pending.len())),
        };
        let Some(length) = length else {
            return Ok(Cut::Unfinished(pending.len()));
        };
        let found = String::from_utf8_lossy(&pending[..length]);
        Err(if self.open.is_empty() && self.next == Next::CommaOrEnd {
            mistakes::trailing(&found, 0, 0)
        } else {
            mistakes::explain(&found, 0, self.expected())
        })
    }

    #[inline]
    fn end_of_input(&mut self) -> Result<Cut, Error> {
        self.is_in_member = self.next == Next::Value;
        self.is_token_whole = false;
        match (self.open.is_empty(), self.next) {
            (true, Next::CommaOrEnd) => Ok(Cut::End),
            (true, _) => Err(Error::new(Code::EmptyInput, "the input is empty", None)),
            (false, _) => {
                let message = format!("the input ends where {} should be", self.expected());
                Err(Error::new(Code::UnexpectedEof, message, None))
            }
        }
    }
}

impl Framing for Items {
    fn is_text(&self) -> bool {
        true
    }

    #[inline]
    fn cut(&mut self, pending: &[u8], is_last: bool, options: &Options) -> Result<Cut, Error> {
        if let Err(text) = &self.pointer {
            let message = format!("{} is no JSON Pointer; start it with `/`", quoted(text));
            return Err(Error::new(Code::MissingField, message, None));
        }
        match white_space(pending) {
            Some(length) => Ok(Cut::Gap(length)),
            None if !pending.is_empty() => self.token(pending, is_last, options),
            None if is_last => self.end_of_input(),
            None => Ok(Cut::Unfinished(0)),
        }
    }

    fn goes_on_after(&mut self, error: &Error) -> bool {
        error.is_data()
    }

    fn amend(&self, error: &mut Error) {
        // In `[tru, 1]`, only the slice that was decoded has ended.
        if error.is_eof() && self.is_token_whole {
            error.0.code = Code::Syntax;
            "the value is incomplete".clone_into(&mut error.0.message);
        }
        let outer = self.open.iter().rev().skip(usize::from(!self.is_in_member));
        error.0.path.extend(outer.map(|level| level.member.clone()));
        if !self.is_in_target() {
            error.0.record = None;
        }
    }
}
