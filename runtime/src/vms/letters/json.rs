//! The state as JSON. No id holds a character that JSON escapes.

use super::Step;
use super::machine::{Machine, ObligationKind};
use super::record::{CLOSED, Event, EventKind, HARD, Handle, Origin, Policy, Record, STABLE};
use std::fmt::{self, Display, Formatter};

pub(super) struct Document<'a> {
    pub machine: &'a Machine,
    pub trace: Option<&'a [Step]>,
}

impl Display for Document<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.registers(out)?;
        list(out, "H", &self.machine.events, |out, event| {
            self.event(out, event)
        })?;
        list(out, "handles", &self.machine.records, |out, record| {
            self.handle(out, record)
        })?;
        self.relations(out)?;
        if let Some(trace) = self.trace {
            list(out, "trace", trace, |out, step| self.step(out, step))?;
        }
        out.write_str("}")
    }
}

impl Document<'_> {
    fn step(&self, out: &mut Formatter<'_>, step: &Step) -> fmt::Result {
        let Step {
            token,
            stack_depth,
            obligations,
            ..
        } = step;
        let [focus, residue] = [step.focus, step.residue].map(|handle| self.id(handle));
        write!(
            out,
            r#"["{token}",{focus},{residue},{stack_depth},{obligations}]"#
        )
    }

    fn registers(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let machine = self.machine;
        let [ambient, focus, residue] =
            [machine.ambient, machine.focus, machine.residue].map(|handle| self.id(handle));
        write!(
            out,
            r#"{{"tau":{},"Omega":{ambient},"F":{focus},"R":{residue}"#,
            machine.phrase.len()
        )?;
        for (key, handles) in [
            ("A", &machine.phrase),
            ("K", &machine.stack),
            ("W", &machine.watchlist),
        ] {
            list(out, key, handles, |out, handle| self.id(*handle).fmt(out))?;
        }
        list(out, "E", &machine.frames, |out, frame| {
            write!(
                out,
                r#"{{"F":{},"lambda":"class","Omega_frame":{}}}"#,
                self.id(frame.focus),
                self.id(frame.ambient)
            )
        })?;
        list(
            out,
            "OStack_word",
            &machine.obligations,
            |out, obligation| {
                let kind = match obligation.kind {
                    ObligationKind::Support => "SUPPORT",
                    ObligationKind::MemZone => "MEM_ZONE",
                    // A text with a registry never stops inside a word.
                    ObligationKind::Declared(..) => "DECLARED",
                };
                let parent = self.id(obligation.parent);
                let child = self.id(obligation.child);
                write!(
                    out,
                    r#"{{"kind":"{kind}","parent":{parent},"child":{child}}}"#
                )
            },
        )
    }

    fn event(&self, out: &mut Formatter<'_>, event: &Event) -> fmt::Result {
        let subject = self.id(event.subject);
        let parent = self.id(event.parent);
        let [_, second, third] = subject
            .0
            .map_or([Id(None); 3], |record| self.operands(record));
        let mut entry = |kind: &str, data: fmt::Arguments<'_>| {
            write!(
                out,
                r#"{{"type":"{kind}","tau":{},"data":{{{data}}}}}"#,
                event.tau
            )
        };
        match event.kind {
            EventKind::Bestow => entry(
                "bestow",
                format_args!(r#""from":{parent},"to":{second},"payload":{third}"#),
            ),
            EventKind::BoundaryClose => entry(
                "boundary_close",
                format_args!(r#""id":{subject},"inside":{parent},"outside":{second}"#),
            ),
            EventKind::Declare => entry(
                "declare",
                format_args!(r#""id":{subject},"target":{parent}"#),
            ),
            EventKind::Support => entry(
                "support",
                format_args!(r#""child":{subject},"parent":{parent}"#),
            ),
            EventKind::Fall => entry(
                "fall",
                format_args!(r#""child":{subject},"parent":{parent}"#),
            ),
        }
    }

    fn handle(&self, out: &mut Formatter<'_>, record: &Record) -> fmt::Result {
        let policy = match record.traits.policy() {
            Policy::Soft => "soft",
            Policy::FramedLock => "framed_lock",
            Policy::Final => "final",
        };
        let anchor = u8::from(matches!(
            record.origin,
            Origin::Bet | Origin::Dalet | Origin::Yod
        ));
        let kind = record.origin.kind();
        write!(
            out,
            r#"{{"id":"{record}","kind":"{kind}","policy":"{policy}","anchor":{anchor},"meta":{{"#
        )?;
        self.meta(out, record)?;
        let mut comma = if matches!(record.origin, Origin::Root | Origin::Bottom) {
            ""
        } else {
            ","
        };
        for (flag, key) in [(HARD, "hard"), (STABLE, "stable"), (CLOSED, "closed")] {
            if record.traits.has(flag) {
                write!(out, r#"{}"{key}":1"#, std::mem::replace(&mut comma, ","))?;
            }
        }
        out.write_str("}}")
    }

    fn meta(&self, out: &mut Formatter<'_>, record: &Record) -> fmt::Result {
        let [a, b, c] = self.operands(record);
        match record.origin {
            Origin::Root | Origin::Bottom => Ok(()),
            Origin::Bet => write!(out, r#""inside":{a},"outside":{b},"openedBy":"ב""#),
            Origin::Gimel => write!(out, r#""from":{a},"to":{b},"payload":{c},"label":"gimel""#),
            Origin::Dalet => write!(out, r#""inside":{a},"outside":{b},"closedBy":"ד""#),
            Origin::He => write!(out, r#""source":{a},"public":1,"tau":{}"#, record.tau),
            Origin::Vav => write!(out, r#""from":{a},"to":{b},"label":"vav","mode":"plain""#),
            Origin::VavResidue => write!(out, r#""residueOf":{a},"mode":"plain""#),
            Origin::SeededVav => {
                write!(
                    out,
                    r#""from":{a},"to":{b},"label":"vav","mode":"seeded","carrier_mode":"seeded","rep_flag":1"#
                )
            }
            Origin::SeededVavResidue => write!(out, r#""residueOf":{a},"mode":"seeded""#),
            Origin::Yod => write!(out, r#""seedOf":{a},"port":"interface""#),
            Origin::Artifact => write!(out, r#""operands":[{a},{b},{c}]"#),
            Origin::Mem => write!(out, r#""anchor":{a}"#),
            Origin::FinalMem => write!(out, r#""zone":{a}"#),
            Origin::Nun | Origin::FinalNun => write!(out, r#""succOf":{a}"#),
        }
    }

    fn relations(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let made_by = |origins: &'static [Origin]| {
            let records = self
                .machine
                .records
                .iter()
                .filter(|record| origins.contains(&record.origin));
            records.map(|record| (record, self.operands(record)))
        };
        list(
            out,
            "cont",
            made_by(&[Origin::Nun, Origin::FinalNun]),
            |out, (record, [from, ..])| write!(out, r#"[{from},"{record}"]"#),
        )?;
        list(
            out,
            "links",
            made_by(&[Origin::Gimel, Origin::Vav, Origin::SeededVav]),
            |out, (record, [from, to, _])| {
                let label = if record.origin == Origin::Gimel {
                    "bestow"
                } else {
                    "vav"
                };
                write!(out, r#"{{"from":{from},"to":{to},"label":"{label}"}}"#)
            },
        )?;
        list(
            out,
            "boundaries",
            made_by(&[Origin::Bet, Origin::Dalet]),
            |out, (record, [inside, outside, _])| {
                write!(
                    out,
                    r#"{{"id":"{record}","inside":{inside},"outside":{outside},"anchor":1}}"#
                )
            },
        )?;
        list(
            out,
            "rules",
            made_by(&[Origin::He]),
            |out, (record, [target, ..])| {
                write!(
                    out,
                    r#"{{"id":"{record}","target":{target},"patch":{{"public":true}},"priority":0}}"#
                )
            },
        )
    }

    fn id(&self, handle: Handle) -> Id<'_> {
        Id(self.machine.record(handle))
    }

    fn operands(&self, record: &Record) -> [Id<'_>; 3] {
        record.operands.map(|operand| self.id(operand))
    }
}

/// A handle's id in quotes; `null` for a handle in the trace of another state.
#[derive(Clone, Copy)]
struct Id<'a>(Option<&'a Record>);

impl Display for Id<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(record) => write!(out, r#""{record}""#),
            None => out.write_str("null"),
        }
    }
}

/// Writes a member, other than the first, whose value is an array.
fn list<T>(
    out: &mut Formatter<'_>,
    key: &str,
    items: impl IntoIterator<Item = T>,
    write: impl Fn(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    write!(out, r#","{key}":["#)?;
    for (index, item) in items.into_iter().enumerate() {
        out.write_str(if index == 0 { "" } else { "," })?;
        write(out, item)?;
    }
    out.write_str("]")
}
