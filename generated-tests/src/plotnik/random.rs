//! Seeded modules for the JSON grammar, and documents to run them on.
//!
//! A module begins as nested patterns, as a query compiler would write them: that is where the
//! code generator leaves checkpoints out. Half are then scrambled, to get what no compiler writes.

use fastrand::Rng;
use vmir_aot::plotnik::program::{
    Action, Call, Effect, Entry, Instruction, KindTest, Match, Member, Nav, Operator, Policy,
    Predicate, Program, StepId, Symbol, Test, Type,
};

const KINDS: [(&str, bool); 8] = [
    ("array", true),
    ("number", true),
    ("object", true),
    ("pair", true),
    ("string", true),
    ("comment", true),
    (",", false),
    ("[", false),
];
const NAMES: [&str; 20] = [
    "value",
    "Value",
    "type",
    "self",
    "Self",
    "gen",
    "run",
    "matcher",
    "runtime",
    "Option",
    "Result",
    "Ok",
    "Vec",
    "Box",
    "",
    "9",
    "_",
    "größe",
    "a\"b\\ */\n",
    "\u{202E}x",
];
const MEMBERS: u16 = 8;
const DEFINITIONS: u16 = 3;
const SPACING: StepId = 8;

pub fn module(seed: u64) -> Program {
    let mut builder = Builder {
        rng: Rng::with_seed(seed),
        code: Vec::new(),
        first_callable: 1,
    };
    let epsilon = |effect, next| Match {
        before: vec![Action::Log(effect)],
        successors: vec![next],
        ..Match::default()
    };
    builder.add(Instruction::Match(epsilon(Effect::Obj, SPACING)));
    builder.add(Instruction::Trampoline { next: 2 * SPACING });
    builder.add(Instruction::Match(epsilon(Effect::EndObj, 3 * SPACING)));
    builder.add(Instruction::Return);
    let starts: Vec<StepId> = (0..DEFINITIONS)
        .map(|_| builder.add(Instruction::Return))
        .collect();
    for (index, &start) in starts.iter().enumerate() {
        let end = builder.add(Instruction::Return);
        builder.first_callable = index as u16 + 1;
        let successors = match index {
            0 => {
                let inside_value = builder.children(1, end);
                vec![builder.step(Some(wildcard(Nav::Down(Policy::Any))), &[], &[inside_value])]
            }
            _ => (0..builder.rng.u8(1..4))
                .map(|_| builder.node(Nav::Stay(Policy::Exact), 1, end))
                .collect(),
        };
        builder.code[usize::from(start / SPACING)] = Instruction::Match(Match {
            successors,
            ..Match::default()
        });
    }
    if seed % 2 == 1 {
        (0..builder.rng.u8(1..8)).for_each(|_| builder.scramble());
    }
    builder.finish(&starts)
}

pub fn document(rng: &mut Rng) -> String {
    fn value(rng: &mut Rng, depth: u8, choice: u8) -> String {
        let mut items = |prefix: &str| {
            let item = |_| {
                let choice = rng.u8(if depth == 0 { 2 } else { 0 }..7);
                format!("{prefix}{}", value(rng, depth.saturating_sub(1), choice))
            };
            (0..depth + 1).map(item).collect::<Vec<String>>().join(", ")
        };
        match choice {
            0 => format!("[{}]", items("")),
            1 => format!("{{{}}}", items("\"k\": ")),
            2 => ["\"1é\"", "\"\"", "\"yes\"", "\"~1.2 s\""][rng.usize(..4)].to_owned(),
            3 => ["[]", "/* c */ 1", "null", "[1 2", "{\"k\"}"][rng.usize(..5)].to_owned(),
            _ => rng.u8(..13).to_string(),
        }
    }
    let depth = rng.u8(1..4);
    let choice = rng.u8(..2);
    value(rng, depth, choice)
}

struct Builder {
    rng: Rng,
    code: Vec<Instruction>,
    /// Before it has moved, a definition calls only later ones: anything else would recurse for ever.
    first_callable: u16,
}

/// The methods that write a pattern get the step to go on with, and give the pattern's first.
impl Builder {
    fn add(&mut self, instruction: Instruction) -> StepId {
        self.code.push(instruction);
        (self.code.len() as StepId - 1) * SPACING
    }

    fn step(&mut self, test: Option<Test>, after: &[Action], successors: &[StepId]) -> StepId {
        self.add(Instruction::Match(Match {
            test,
            after: after.into(),
            successors: successors.into(),
            before: vec![],
        }))
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn policy(&mut self) -> Policy {
        [Policy::Trivia, Policy::Exact]
            .get(self.rng.usize(..7))
            .copied()
            .unwrap_or(Policy::Any)
    }

    fn test(&mut self, nav: Nav) -> Test {
        let index = self
            .rng
            .usize(..KINDS.len())
            .min(self.rng.usize(..KINDS.len()));
        let kind = KindTest::Is {
            id: index as u16 + 1,
            is_named: KINDS[index].1,
        };
        let general = [
            KindTest::Any,
            KindTest::Named,
            KindTest::Named,
            KindTest::Anonymous,
        ];
        let operator = Operator::ALL[self.rng.usize(..7)];
        Test {
            nav,
            kind: general.get(self.rng.usize(..8)).copied().unwrap_or(kind),
            field: self.one_in(12).then(|| self.rng.u16(1..3)),
            negated_fields: self
                .one_in(12)
                .then(|| self.rng.u16(1..3))
                .into_iter()
                .collect(),
            predicate: self.one_in(7).then(|| Predicate {
                operator,
                operand: self.rng.u16(1..3),
            }),
        }
    }

    /// One node, reached by `nav`.
    fn node(&mut self, nav: Nav, depth: u8, next: StepId) -> StepId {
        let member = self.rng.u16(..MEMBERS);
        match self.rng.u8(..10) {
            0..3 if self.first_callable < DEFINITIONS => {
                let target = (4 + self.rng.u16(self.first_callable..DEFINITIONS)) * SPACING;
                let field = self.one_in(8).then_some(2);
                self.add(Instruction::Call(Call {
                    nav,
                    field,
                    target,
                    next,
                }))
            }
            3 if depth > 0 => {
                let branches: Vec<StepId> = (0..self.rng.u8(2..5))
                    .map(|_| self.node(nav, depth - 1, next))
                    .collect();
                self.step(None, &[], &branches)
            }
            4 if depth > 0 => {
                let (open, close) = match self.one_in(2) {
                    true => (Action::SuppressBegin, vec![Action::SuppressEnd]),
                    false => (
                        Action::Log(Effect::Enum(member)),
                        log(&[Effect::EndEnum, Effect::Set(member)]),
                    ),
                };
                let close = self.step(None, &close, &[next]);
                let inner = self.node(nav, depth - 1, close);
                self.step(None, &[open], &[inner])
            }
            _ => {
                let mut next = if depth > 0 && self.one_in(2) {
                    self.children(depth - 1, next)
                } else {
                    next
                };
                let mut capture = log(&[
                    [Effect::Node, Effect::Text][self.rng.usize(..2)],
                    Effect::Set(member),
                ]);
                if self.one_in(4) {
                    next = self.step(None, &std::mem::take(&mut capture), &[next]);
                }
                let test = self.test(nav);
                self.step(Some(test), &capture, &[next])
            }
        }
    }

    fn children(&mut self, depth: u8, next: StepId) -> StepId {
        let outside = std::mem::replace(&mut self.first_callable, 1);
        let first = self.siblings(depth, next);
        self.first_callable = outside;
        first
    }

    fn siblings(&mut self, depth: u8, next: StepId) -> StepId {
        let up = Nav::Up(self.policy(), 1);
        let mut rest = self.step(Some(wildcard(up)), &[], &[next]);
        if self.one_in(3) {
            let nav = Nav::Next(self.policy());
            rest = self.node(nav, depth, rest);
        }
        if self.one_in(5) {
            let nav = Nav::Down(self.policy());
            return self.node(nav, depth + 1, rest);
        }
        let again = self.add(Instruction::Return);
        let repeat = self.step(None, &[], &[again, rest]);
        let item = self.node(Nav::Stay(Policy::Exact), depth + 1, repeat);
        let successors = if self.one_in(6) {
            vec![rest, item, again]
        } else {
            vec![item, again, rest]
        };
        let down = self.step(Some(wildcard(Nav::Down(Policy::Any))), &[], &successors);
        let test = Some(wildcard(Nav::Next(Policy::Any)));
        self.code[usize::from(again / SPACING)] = Instruction::Match(Match {
            test,
            successors,
            ..Match::default()
        });
        // Giving up with a capture reads the node that the failed attempt left matched.
        let give_up = if self.one_in(16) {
            self.step(None, &log(&[Effect::Text, Effect::Set(0)]), &[next])
        } else {
            next
        };
        self.step(None, &[], &[down, give_up])
    }

    fn scramble(&mut self) {
        let index = self.rng.usize(..self.code.len());
        let member = self.rng.u16(..MEMBERS);
        let anywhere = self.rng.u16(1..self.code.len() as u16) * SPACING;
        let policy = self.policy();
        let levels = self.rng.u8(1..3);
        let nav = [
            Nav::Stay(Policy::Any),
            Nav::Next(policy),
            Nav::Down(policy),
            Nav::Up(policy, levels),
        ];
        let nav = nav[self.rng.usize(..4)];
        let test = self.test(nav);
        let mut actions = vec![Action::SuppressBegin, Action::SuppressEnd];
        actions.extend(log(&[
            Effect::Node,
            Effect::Text,
            Effect::Text,
            Effect::Null,
            Effect::Clear,
            Effect::Arr,
        ]));
        actions.extend(log(&[
            Effect::Push,
            Effect::EndArr,
            Effect::Obj,
            Effect::EndObj,
            Effect::Set(member),
        ]));
        let action = actions[self.rng.usize(..actions.len())];
        match (self.rng.u8(..14), &mut self.code[index]) {
            (0, instruction) => *instruction = Instruction::Trampoline { next: anywhere },
            (1, instruction) => *instruction = Instruction::Return,
            (2..5, Instruction::Match(step)) => step.test = Some(test),
            (5..8, Instruction::Match(step)) => step.before.push(action),
            (8, Instruction::Match(step)) => step.after.insert(0, action),
            (9, Instruction::Match(step)) => _ = step.successors.pop(),
            (_, Instruction::Match(step)) => step
                .successors
                .insert(self.rng.usize(..=step.successors.len()), anywhere),
            (_, Instruction::Call(call)) => call.target = anywhere,
            _ => {}
        }
    }

    /// The ids are not the grammar's, so every run relinks. The types are arbitrary, but must compile.
    fn finish(mut self, starts: &[StepId]) -> Program {
        let mut types = vec![Type::Void, Type::Node, Type::String];
        for id in 3..10 {
            let inner = self.rng.u16(..id);
            let first = self.rng.usize(..5);
            let members = first..first + self.rng.usize(..4);
            let choices = [
                Type::Optional(inner),
                Type::List(inner),
                Type::Alias(inner),
                Type::Struct(members.clone()),
                Type::Enum(members),
            ];
            types.extend(self.rng.choice(choices));
        }
        let trivia = if self.one_in(2) { vec![6] } else { vec![] };
        let mut member = |_| Member {
            name: NAMES[self.rng.usize(..NAMES.len())].to_owned(),
            ty: self.rng.u16(..10),
        };
        let symbols = |names: &[&str]| {
            (1..)
                .zip(names)
                .map(|(id, &name)| Symbol {
                    id,
                    name: name.into(),
                })
                .collect()
        };
        let entry = |(&step, name): (&StepId, &str)| Entry {
            name: name.to_owned(),
            step,
            result: step % 7 + 3,
        };
        let spaced = |instruction| {
            [Some(instruction)]
                .into_iter()
                .chain(vec![None; usize::from(SPACING) - 1])
        };
        Program {
            strings: ["", "1", "\"", "^\\d$|é"].map(str::to_owned).into(),
            regexes: vec![0, 3, 2],
            kinds: symbols(&KINDS.map(|(name, _)| name)),
            fields: symbols(&["value", "key"]),
            trivia,
            types,
            members: (0..MEMBERS).map(&mut member).collect(),
            type_names: (0..3).map(&mut member).collect(),
            entries: starts.iter().zip(["Q", "q", "\"*/"]).map(entry).collect(),
            steps: self.code.into_iter().flat_map(spaced).collect(),
            ..Program::default()
        }
    }
}

fn wildcard(nav: Nav) -> Test {
    Test {
        nav,
        kind: KindTest::Any,
        field: None,
        negated_fields: Vec::new(),
        predicate: None,
    }
}

fn log(effects: &[Effect]) -> Vec<Action> {
    effects.iter().copied().map(Action::Log).collect()
}
