//! One token at a time, from the primitives of a source.
//!
//! The interpreter runs on this, and so does generated code for a program whose place in the
//! document is not known at compile time. It holds the `%tok` register.

use crate::basics::context::{Failed, Step};
use crate::basics::token::{Container, Kind, Opaque, Scalar};
use crate::contracts::source::{FromScalar, Read, SavePoint, check_identifier};
use std::borrow::Cow;

use std::rc::Rc;
use variant::Numbers;

pub(crate) mod arity;
pub(crate) mod kept;
pub(crate) mod variant;

/// The token stream of one value.
pub struct Tokens<'de, S: Read<'de>> {
    place: Place<S::Frame>,
    token: Option<Token<'de>>,
    /// The start of the token that errors point at; `None` points at the last byte taken.
    anchor: Option<(usize, bool)>,
    saves: Vec<(SavePoint, Place<S::Frame>)>,
}

/// Where an `attempt` began.
pub struct Checkpoint<Frame> {
    start: SavePoint,
    place: Place<Frame>,
    saves: usize,
}

impl<Frame> Checkpoint<Frame> {
    /// The source's part of it.
    pub fn start(&self) -> SavePoint {
        self.start
    }
}

struct Token<'de> {
    kind: Kind,
    /// A token that was only looked at has none.
    payload: Option<Scalar<'de>>,
    at: usize,
}

#[derive(Clone)]
struct Place<Frame> {
    open: Vec<Open<Frame>>,
    upcoming: Upcoming,
}

#[derive(Clone)]
struct Open<Frame> {
    frame: Frame,
    container: Container,
    /// For a struct whose fields may be known by their places, their names.
    fields: Option<Rc<[String]>>,
    /// For an array that is read as a struct, how many keys were given out.
    keys_given: Option<usize>,
    /// For an object whose keys may be indices, the place of the field with index 0.
    first_indexed: Option<u8>,
}

impl<Frame> Open<Frame> {
    /// Takes the key that is due, and gives a field's name for its place.
    fn key<'de>(&mut self, source: &mut impl Read<'de>) -> Step<Scalar<'de>> {
        let (place, unnamed) = match &mut self.keys_given {
            Some(given) => {
                let place = std::mem::replace(given, *given + 1) as u128;
                (place, Scalar::Uint(place))
            }
            None => match (self.written_key(source)?, self.first_indexed) {
                (Scalar::Uint(index), Some(first)) => (
                    index.saturating_add(first.into()),
                    Scalar::Opaque(Opaque::Place(index)),
                ),
                (key, _) => return Ok(key),
            },
        };
        let names = self.fields.as_deref().unwrap_or_default();
        let name = usize::try_from(place).ok().and_then(|at| names.get(at));
        Ok(name.map_or(unnamed, |name| Scalar::Str(Cow::Owned(name.clone()))))
    }

    fn written_key<'de>(&self, source: &mut impl Read<'de>) -> Step<Scalar<'de>> {
        let key = source.key()?;
        let fields = self.fields.as_deref().unwrap_or_default().len();
        if let Some(tags) = self.first_indexed {
            check_identifier(source, &key, fields, tags)?;
        }
        Ok(key)
    }

    /// The container as the document has it.
    fn written_as(&self) -> Container {
        self.keys_given.map_or(self.container, |_| Container::Array)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Upcoming {
    Value,
    /// Either of the next two, not yet looked at.
    Member,
    Key,
    End,
    Eof,
    Nothing,
}

#[allow(missing_docs)]
impl<'de, S: Read<'de>> Tokens<'de, S> {
    pub fn new(source: &S) -> Self {
        let place = Place {
            open: Vec::new(),
            upcoming: Upcoming::Value,
        };
        Self {
            place,
            token: None,
            anchor: Some((source.next_offset(), false)),
            saves: Vec::new(),
        }
    }

    fn next_kind(&mut self, source: &mut S) -> Step<Kind> {
        let place = &mut self.place;
        if place.upcoming == Upcoming::Member {
            place.upcoming = match place.open.last_mut() {
                None => Upcoming::Eof,
                Some(open) => match (
                    {
                        let written_as = open.written_as();
                        source.more(&mut open.frame, written_as)?
                    },
                    open.container,
                ) {
                    (false, _) => Upcoming::End,
                    (true, Container::Object) => Upcoming::Key,
                    (true, Container::Array) => Upcoming::Value,
                },
            };
        }
        match (place.upcoming, place.open.last()) {
            (Upcoming::Value, _) => Ok(source.peek()),
            (Upcoming::Key, _) => Ok(Kind::Key),
            (Upcoming::End, Some(open)) => Ok(open.container.end()),
            (Upcoming::Eof, _) => Ok(Kind::Eof),
            _ => {
                let at = source.offset();
                Err(source.context().fail(
                    "unexpected-eof",
                    "the program reads past the end of the input",
                    Some(at),
                ))
            }
        }
    }

    /// `peek-token`.
    pub fn peek(&mut self, source: &mut S) -> Step<()> {
        let kind = self.next_kind(source)?;
        self.token = Some(Token {
            kind,
            payload: None,
            at: source.offset(),
        });
        self.anchor = Some((source.offset(), matches!(kind, Kind::Scalar | Kind::Null)));
        Ok(())
    }

    /// `read-token`.
    pub fn read(&mut self, source: &mut S) -> Step<()> {
        let kind = self.next_kind(source)?;
        self.read_as(source, kind)
    }

    /// Takes the next token, which is of this kind or stands for it.
    fn read_as(&mut self, source: &mut S, kind: Kind) -> Step<()> {
        let at = source.offset();
        let place = &mut self.place;
        let mut payload = Scalar::Null;
        place.upcoming = match kind {
            Kind::ObjectStart | Kind::ArrayStart => {
                let container = if kind == Kind::ObjectStart {
                    Container::Object
                } else {
                    Container::Array
                };
                place.open.push(Open {
                    frame: source.open()?,
                    container,
                    fields: None,
                    keys_given: None,
                    first_indexed: None,
                });
                Upcoming::Member
            }
            Kind::ObjectEnd | Kind::ArrayEnd => {
                place
                    .open
                    .pop()
                    .into_iter()
                    .for_each(|open| source.close(open.frame));
                Upcoming::Member
            }
            Kind::Key => {
                if let Some(open) = place.open.last_mut() {
                    payload = open.key(source)?;
                }
                Upcoming::Value
            }
            Kind::Scalar | Kind::Null => {
                payload = source.scalar()?;
                Upcoming::Member
            }
            Kind::Eof => Upcoming::Nothing,
        };
        self.token = Some(Token {
            kind,
            payload: Some(payload),
            at,
        });
        self.anchor = matches!(kind, Kind::Key | Kind::Scalar | Kind::Null).then_some((at, true));
        Ok(())
    }

    /// Whether the next token is of this kind, or stands for it.
    fn next_is(&mut self, source: &mut S, kind: Kind) -> Step<bool> {
        let found = self.next_kind(source)?;
        Ok(found == kind || (found == Kind::Scalar && source.stands_for(kind)))
    }

    /// `expect-token`.
    pub fn expect(&mut self, source: &mut S, expected: Kind) -> Step<()> {
        let found = self.next_kind(source)?;
        if self.next_is(source, expected)? {
            self.read_as(source, expected)
        } else {
            Err(source.unexpected(Some(expected), found))
        }
    }

    /// `expect-record`.
    pub fn expect_record(&mut self, source: &mut S, names: &[&str]) -> Step<()> {
        if S::POSITIONAL && self.next_is(source, Kind::ArrayStart)? {
            self.expect_struct(source, names)
        } else {
            self.expect(source, Kind::ObjectStart)
        }
    }

    /// What `expect-struct` checks first if it has a number of `required` items.
    pub fn check_arity(&mut self, source: &mut S, required: usize, fields: usize) -> Step<()> {
        if self.next_kind(source)? == Kind::ArrayStart {
            arity::check_arity(source, required, fields)
        } else {
            Ok(())
        }
    }

    /// `expect-struct`.
    pub fn expect_struct(&mut self, source: &mut S, names: &[&str]) -> Step<()> {
        let first_indexed = source.has_indices().then_some(0);
        self.open_struct(source, names, first_indexed)
    }

    /// `expect-struct`, as [`Read::tagged_structure`] reads it.
    pub fn expect_tagged_struct(&mut self, source: &mut S, names: &[&str], tags: u8) -> Step<()> {
        self.open_struct(source, names, Some(tags))
    }

    /// `expect-fields`.
    pub fn expect_fields(&mut self, source: &mut S) -> Step<()> {
        self.expect(source, Kind::ObjectStart)?;
        if let Some(open) = self.place.open.last_mut() {
            open.fields = Some([].into());
            open.first_indexed = Some(0);
        }
        Ok(())
    }

    fn open_struct(
        &mut self,
        source: &mut S,
        names: &[&str],
        first_indexed: Option<u8>,
    ) -> Step<()> {
        let is_array = self.next_is(source, Kind::ArrayStart)?;
        self.expect(
            source,
            if is_array {
                Kind::ArrayStart
            } else {
                Kind::ObjectStart
            },
        )?;
        if let (Some(open), Some(token)) = (self.place.open.last_mut(), &mut self.token) {
            open.container = Container::Object;
            open.fields = Some(names.iter().map(|&name| name.to_owned()).collect());
            open.keys_given = is_array.then_some(0);
            open.first_indexed = first_indexed;
            token.kind = Kind::ObjectStart;
        }
        Ok(())
    }

    /// `expect-variant`.
    pub fn expect_variant(&mut self, source: &mut S, names: &[&str], numbers: Numbers) -> Step<()> {
        self.expect(source, Kind::Scalar)?;
        self.name_index(source, names, numbers);
        Ok(())
    }

    /// `expect-name`.
    pub fn expect_name(&mut self, source: &mut S, names: &[&str], numbers: Numbers) -> Step<()> {
        if self.next_kind(source)? != Kind::ObjectStart {
            return self.expect_variant(source, names, numbers);
        }
        let payload = Some(self.value(source, variant::sole_key)?);
        let at = *source.token_offset();
        self.token = Some(Token {
            kind: Kind::Scalar,
            payload,
            at,
        });
        self.anchor = Some((at, true));
        self.name_index(source, names, numbers);
        Ok(())
    }

    /// Replaces an index in `%tok` with the name that it stands for.
    fn name_index(&mut self, source: &mut S, names: &[&str], numbers: Numbers) {
        if let Some(Token {
            payload: Some(payload),
            ..
        }) = &mut self.token
            && let Some(index) = numbers.index(source, payload, names.len())
        {
            *payload = Scalar::Str(Cow::Owned(names[index].to_owned()));
        }
    }

    /// `keep-item`. It leaves [`Read::token_offset`] at the item.
    pub fn pass_item(&mut self, source: &mut S) -> Step<()> {
        self.value(source, |source| {
            let at = source.offset();
            source.skip().map(|()| *source.token_offset() = at)
        })
    }

    /// Starts an `attempt`, which needs a value to be due.
    pub fn begin_attempt(&mut self, source: &mut S) -> Step<Checkpoint<S::Frame>> {
        let found = self.next_kind(source)?;
        if self.place.upcoming != Upcoming::Value {
            return Err(source.unexpected(None, found));
        }
        self.token = None;
        self.called(source);
        Ok(Checkpoint {
            start: source.save(),
            place: self.place.clone(),
            saves: self.saves.len(),
        })
    }

    /// Ends an `attempt` that failed, once the source is back at its start.
    pub fn undo_attempt(&mut self, source: &S, checkpoint: Checkpoint<S::Frame>) {
        self.place = checkpoint.place;
        self.saves.truncate(checkpoint.saves);
        self.token = None;
        self.called(source);
    }

    /// Whether a value is known to be next, without looking.
    pub(crate) fn is_value_due(&self) -> bool {
        self.place.upcoming == Upcoming::Value
    }

    /// Hands the next value whole to `take`: `skip-value`, or `build-foreign`.
    pub fn value<T>(&mut self, source: &mut S, take: impl FnOnce(&mut S) -> Step<T>) -> Step<T> {
        let found = self.next_kind(source)?;
        if self.place.upcoming != Upcoming::Value {
            return Err(source.unexpected(None, found));
        }
        self.place.upcoming = Upcoming::Member;
        (self.token, self.anchor) = (None, None);
        take(source)
    }

    /// `source-save`.
    pub fn save(&mut self, source: &mut S) {
        self.saves.push((source.save(), self.place.clone()));
    }

    /// `source-restore`. The verifier has checked that there is a save point.
    pub fn restore(&mut self, source: &mut S) -> Step<()> {
        if let Some((point, place)) = self.saves.pop() {
            source.restore(point)?;
            self.place = place;
        }
        self.token = None;
        self.anchor = Some((source.next_offset(), false));
        Ok(())
    }

    /// On `call`, errors start to point at the next token.
    pub fn called(&mut self, source: &S) {
        self.anchor = Some((source.next_offset(), false));
    }

    /// On `ret`, errors start to point at the last byte taken.
    pub fn returned(&mut self) {
        self.anchor = None;
    }

    /// Where an error that is not about one token points.
    pub fn anchor(&self, source: &S) -> usize {
        self.anchor.map_or(source.last_offset(), |(at, _)| at)
    }

    /// The `fail` instructions.
    pub fn refuse(&self, source: &mut S, code: &str, note: &str) -> Failed {
        source.refuse(
            code,
            note,
            self.anchor(source),
            self.anchor.is_some_and(|(_, quotes)| quotes),
        )
    }

    /// `fail-among`.
    pub fn refuse_among(&self, source: &mut S, code: &str, note: &str, names: &[&str]) -> Failed {
        let quotes = self.anchor.is_some_and(|(_, quotes)| quotes);
        variant::refuse_among(source, code, note, names, self.anchor(source), quotes)
    }

    /// Records that an instruction met a state that it cannot work in.
    pub fn misuse(&self, source: &mut S, code: &'static str, message: &str) -> Failed {
        let at = self.anchor(source);
        source.context().fail(code, message, Some(at))
    }

    /// Records that a candidate instruction came before `cand-init`.
    pub fn mask_unset(&self, source: &mut S) -> Failed {
        self.misuse(source, "mask-unset", "no `cand-init` has run")
    }

    /// Records that `build-set-imm` is at an enum, and no variant that it could set was chosen.
    pub fn no_variant_chosen(&self, source: &mut S) -> Failed {
        self.misuse(
            source,
            "decode-type-mismatch",
            "no variant with one scalar field has been chosen",
        )
    }

    /// Records that a predicate's path leads into a finished value.
    pub fn predicate_is_blind(&self, source: &mut S, predicate: u32) -> Failed {
        self.misuse(
            source,
            "predicate-failed",
            &format!("the path of predicate p{predicate} leads into a finished value"),
        )
    }

    /// The payload in `%tok`, if that is a scalar or a null.
    pub fn scalar(&self, source: &mut S) -> Step<Option<&Scalar<'de>>> {
        self.payload(source)
            .map(|(kind, payload)| matches!(kind, Kind::Scalar | Kind::Null).then_some(payload))
    }

    /// The payload in `%tok`, if that is a key.
    pub fn if_key(&self, source: &mut S) -> Step<Option<&Scalar<'de>>> {
        self.payload(source)
            .map(|(kind, payload)| (kind == Kind::Key).then_some(payload))
    }

    /// The kind in `%tok`.
    pub fn kind(&self, source: &mut S) -> Step<Kind> {
        self.token
            .as_ref()
            .map(|token| token.kind)
            .ok_or_else(|| self.misuse(source, "token-unset", "no token is held"))
    }

    /// The kind and payload in `%tok`. Conversion errors will point at it.
    pub fn payload(&self, source: &mut S) -> Step<(Kind, &Scalar<'de>)> {
        let Some(Token {
            kind,
            payload: Some(payload),
            at,
        }) = &self.token
        else {
            return Err(self.misuse(source, "token-unset", "no token has been taken"));
        };
        *source.token_offset() = *at;
        Ok((*kind, payload))
    }

    /// The payload of the key in `%tok`.
    pub fn key(&self, source: &mut S) -> Step<&Scalar<'de>> {
        match self.payload(source)? {
            (Kind::Key, key) => Ok(key),
            (found, _) => Err(self.misuse(
                source,
                "decode-type-mismatch",
                &format!("expected a key, found {}", found.in_words()),
            )),
        }
    }

    /// The string that `cand-tag-eq` compares.
    pub fn tag(&self, source: &mut S) -> Step<&str> {
        let (kind, payload) = self.payload(source)?;
        source.tag_text(kind, payload)
    }

    /// `build-set-imm`.
    pub fn convert<T: FromScalar<'de>>(&mut self, source: &mut S) -> Step<T> {
        let (kind, payload) = self.payload(source)?;
        let value = source.convert(kind, payload)?;
        if kind != Kind::Key {
            self.anchor = None;
        }
        Ok(value)
    }

    /// Checks that the program took exactly one value.
    pub fn finish(&self, source: &mut S) -> Step<()> {
        if self.place.open.is_empty() && self.place.upcoming != Upcoming::Value {
            return Ok(());
        }
        let at = source.next_offset();
        Err(source.context().fail(
            "trailing-data",
            "the program ended before the end of its value",
            Some(at),
        ))
    }

    /// How many containers are open.
    pub(crate) fn depth(&self) -> usize {
        self.place.open.len()
    }
}
