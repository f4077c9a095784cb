//! An open array or object, as a visitor goes through it.

use super::entry::{Entry, NOWHERE};
use super::{Bridge, Mark};
use crate::basics::code::Code;
use crate::basics::context::Step;
use crate::basics::error::Segment;
use crate::basics::token::Container;
use crate::contracts::source::Read;
use crate::serde_bridge::Outcome;
use crate::serde_bridge::error::BridgeError;
use serde_core::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Unexpected, Visitor};
use std::collections::HashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Open,
    /// The source is at the container's end.
    Ended,
    /// The input is malformed or past a limit, and the context holds the error. The visitor has had
    /// it once, and now sees an end, so that one that drops errors does not loop for ever.
    Broken,
}

struct Members<'a, 'de, S: Read<'de>> {
    entry: Entry<'a, S>,
    frame: S::Frame,
    start: Mark,
    /// How many members have begun.
    count: usize,
    progress: Progress,
}

impl<'de, S: Read<'de>> Bridge<'_, S> {
    /// Visits the array that is due.
    #[inline]
    pub(super) fn visit_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let mut members = Members::open::<V::Value>(self, Container::Array)?;
        match visitor.visit_seq(&mut members) {
            Ok(value) => members.close(Container::Array).map(|()| value),
            Err(error) => Err(members.abandon(error)),
        }
    }

    /// Visits the object that is due.
    #[inline]
    pub(super) fn visit_map<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let mut members = Members::open::<V::Value>(self, Container::Object)?;
        match visitor.visit_map(&mut members) {
            Ok(value) => members.close(Container::Object).map(|()| value),
            Err(error) => Err(members.abandon(error)),
        }
    }

    /// Visits the object that is due as a variant's name and its content.
    #[inline]
    pub(super) fn visit_variant<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let mut members = Members::open::<V::Value>(self, Container::Object)?;
        let result = match members.advance(Container::Object) {
            Ok(true) => visitor.visit_enum(&mut members.entry),
            Ok(false) => Err(Error::invalid_type(
                Unexpected::Other("an empty object"),
                &visitor,
            )),
            Err(error) => Err(error),
        };
        match result {
            Ok(value) => members.close(Container::Object).map(|()| value),
            Err(error) => Err(members.abandon(error)),
        }
    }

    /// Applies `Options::reject_duplicate_keys` to the object that is due. A visitor does not say
    /// what it made of a key, so keys are compared as they are written.
    #[cold]
    #[inline(never)]
    pub(super) fn check_keys_differ(&mut self) -> Outcome {
        let start = self.mark();
        let checked = keys_differ(self.source);
        start.go_back(self.source);
        checked.map_err(|_| BridgeError::take(self.source.context()))
    }
}

fn keys_differ<'de>(source: &mut impl Read<'de>) -> Step<()> {
    let mut frame = source.open()?;
    let mut seen = HashSet::new();
    while source.entry(&mut frame)? {
        let at = source.offset();
        let key = source.key()?;
        let identity = match (key.as_str(), source.input()) {
            (None, Some(input)) => Err(input.get(at..source.offset())),
            _ => Ok(key.to_text()),
        };
        if !seen.insert(identity) {
            let repeated = source.context().repeated_key(at);
            let segment = Segment::Name(key.to_text().into());
            return repeated.map_err(|_| source.context().within(segment));
        }
        source.skip_value()?;
    }
    Ok(())
}

impl<'a, 'de, S: Read<'de>> Members<'a, 'de, S> {
    /// Opens the container that is to become a `T`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn open<T>(mut bridge: Bridge<'a, S>, container: Container) -> Outcome<Self> {
        let start = bridge.mark();
        let Bridge { source, place } = bridge;
        if source
            .context()
            .enter_call_for::<T>(Some(start.offset))
            .is_err()
        {
            return Err(BridgeError::take(source.context()));
        }
        let opened = match container {
            Container::Array => source.array(),
            Container::Object => source.object(),
        };
        let Ok(frame) = opened else {
            source.context().leave_call();
            start.go_back(source);
            return Err(BridgeError::take(source.context()));
        };
        Ok(Self {
            entry: Entry::new(source, place),
            frame,
            start,
            count: 0,
            progress: Progress::Open,
        })
    }

    /// Moves to the next member and says so, or to the end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance(&mut self, container: Container) -> Outcome<bool> {
        let source = &mut *self.entry.source;
        if source.offset() == self.entry.value_at {
            return self.pass_value_and_advance(container);
        }
        let more = match container {
            Container::Array => source.item(&mut self.frame),
            Container::Object => source.entry(&mut self.frame),
        };
        match more {
            Ok(true) => self.count += 1,
            Ok(false) => self.progress = Progress::Ended,
            Err(_) => return Err(self.break_off()),
        }
        Ok(matches!(more, Ok(true)))
    }

    /// Nothing took the last value: it was not asked for, or it failed and the error was dropped.
    #[cold]
    #[inline(never)]
    fn pass_value_and_advance(&mut self, container: Container) -> Outcome<bool> {
        if self.progress == Progress::Broken {
            return Ok(false);
        }
        let source = &mut *self.entry.source;
        if source.context().error.is_some() || source.skip_value().is_err() {
            return Err(self.break_off());
        }
        self.entry.value_at = NOWHERE;
        self.advance(container)
    }

    #[cold]
    #[inline(never)]
    fn break_off(&mut self) -> BridgeError {
        self.progress = Progress::Broken;
        self.entry.value_at = self.entry.source.offset();
        BridgeError::fatal(self.entry.source.context())
    }

    /// Ends a container whose visitor succeeded.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn close(&mut self, container: Container) -> Outcome {
        if self.progress != Progress::Ended {
            let more = self.advance(container);
            if self.progress != Progress::Ended {
                return Err(self.unfinished(more.err(), container));
            }
        }
        self.entry.source.close(self.frame);
        self.entry.source.context().leave_call();
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn unfinished(&mut self, error: Option<BridgeError>, container: Container) -> BridgeError {
        let error = error.unwrap_or_else(|| {
            if self.progress == Progress::Broken {
                return BridgeError::fatal(self.entry.source.context());
            }
            let taken = self.count - 1;
            let noun = match container {
                Container::Array => "item",
                Container::Object => "member",
            };
            let plural = if taken == 1 { "" } else { "s" };
            let message = format_args!("expected {taken} {noun}{plural}, found more");
            let mut error = BridgeError::new(Code::WrongLength, message);
            error.place(self.entry.source.offset());
            error
        });
        self.abandon(error)
    }

    /// Places the visitor's error, and leaves the whole container due again.
    #[cold]
    #[inline(never)]
    fn abandon(&mut self, mut error: BridgeError) -> BridgeError {
        let source = &mut *self.entry.source;
        if self.progress == Progress::Ended && error.is_missing_field() {
            source.close(self.frame);
            error.place(source.last_offset());
        }
        let is_at_key = self.progress == Progress::Open && self.entry.key_at != NOWHERE;
        source.context().leave_call();
        self.start.go_back(source);
        error.somewhere_in(if is_at_key {
            self.entry.key_at
        } else {
            self.start.offset
        })
    }

    fn members_left(&self) -> Option<usize> {
        // The source counts a member in hand too.
        self.entry.source.items_ahead(&self.frame).checked_sub(1)
    }
}

impl<'de, S: Read<'de>> SeqAccess<'de> for Members<'_, 'de, S> {
    type Error = BridgeError;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        if !self.advance(Container::Array)? {
            return Ok(None);
        }
        self.entry.value_at = self.entry.source.offset();
        let bridge = Bridge {
            source: &mut *self.entry.source,
            place: self.entry.place,
        };
        match seed.deserialize(bridge) {
            Ok(item) => Ok(Some(item)),
            Err(error) => Err(error
                .somewhere_in(self.entry.value_at)
                .within(Segment::Index(self.count - 1))),
        }
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.members_left()
    }
}

impl<'de, S: Read<'de>> MapAccess<'de> for Members<'_, 'de, S> {
    type Error = BridgeError;

    #[inline]
    fn next_key_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        if !self.advance(Container::Object)? {
            return Ok(None);
        }
        self.entry.key(seed).map(Some)
    }

    #[inline]
    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<T::Value> {
        self.entry.value(|bridge| seed.deserialize(bridge))
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.members_left()
    }
}
