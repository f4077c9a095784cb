//! Writes a program as a container of version 3, without checking it.

use vmir_aot::plotnik::program::{
    Action, Effect, Instruction, KindTest, Match, Member, Nav, Policy, Program, Symbol, Type,
};

/// Each instruction must have room before the next: eight steps always suffice.
pub fn encode(program: &Program) -> Vec<u8> {
    let mut strings = program.strings.clone();
    let mut intern = |name: &str| {
        strings.push(name.to_owned());
        strings.len() as u16 - 1
    };
    let mut symbols = |table: &[Symbol]| {
        words(
            table
                .iter()
                .flat_map(|symbol| [symbol.id, intern(&symbol.name)]),
        )
    };
    let kinds = symbols(&program.kinds);
    let fields = symbols(&program.fields);
    let mut named = |table: &[Member]| {
        words(
            table
                .iter()
                .flat_map(|member| [intern(&member.name), member.ty]),
        )
    };
    let members = named(&program.members);
    let type_names = named(&program.type_names);
    let entries = words(
        program
            .entries
            .iter()
            .flat_map(|entry| [intern(&entry.name), entry.step, entry.result, 0]),
    );
    let ends = strings.iter().scan(0, |end, string| {
        *end += string.len() as u32;
        Some(*end)
    });
    let mut steps = vec![0; 8 * program.steps.len()];
    for (step, found) in program.instructions() {
        let bytes = words(instruction(found));
        steps[8 * usize::from(step)..][..bytes.len()].copy_from_slice(&bytes);
    }
    let tables = [
        (
            strings.len(),
            [0].into_iter()
                .chain(ends)
                .flat_map(u32::to_le_bytes)
                .collect(),
        ),
        (
            program.regexes.len(),
            words(
                program
                    .regexes
                    .iter()
                    .chain(&[0])
                    .flat_map(|&text| [text, 0, 0, 0]),
            ),
        ),
        (program.kinds.len(), kinds),
        (program.fields.len(), fields),
        (program.trivia.len(), words(program.trivia.iter().copied())),
        (
            program.types.len(),
            words(program.types.iter().flat_map(type_record)),
        ),
        (program.members.len(), members),
        (program.type_names.len(), type_names),
        (program.entries.len(), entries),
        (program.steps.len(), steps),
    ];
    let text = strings.concat().into_bytes();
    let mut bytes = b"PTKQ".to_vec();
    bytes.extend(
        [3, 0, 0, text.len() as u32, 0]
            .into_iter()
            .flat_map(u32::to_le_bytes),
    );
    bytes.extend(words(tables.iter().map(|(count, _)| *count as u16)));
    for section in [text]
        .into_iter()
        .chain(tables.map(|(_, table)| table))
        .chain([Vec::new()])
    {
        bytes.resize(bytes.len().next_multiple_of(64), 0);
        bytes.extend(section);
    }
    seal(&mut bytes);
    bytes
}

/// Makes the size and the checksum in the header right, so that damage reaches the checks behind them.
pub fn seal(bytes: &mut [u8]) {
    if let Some(body) = bytes.get(64..) {
        let fields = [crc32fast::hash(body), bytes.len() as u32].map(u32::to_le_bytes);
        bytes[8..16].copy_from_slice(fields.as_flattened());
    }
}

fn words(words: impl IntoIterator<Item = u16>) -> Vec<u8> {
    words.into_iter().flat_map(u16::to_le_bytes).collect()
}

fn type_record(ty: &Type) -> [u16; 2] {
    let kind = match ty {
        Type::Void => 0,
        Type::Node => 1,
        Type::String => 2,
        Type::Optional(_) => 3,
        Type::List(_) => 4,
        Type::Struct(_) => 6,
        Type::Enum(_) => 7,
        Type::Alias(_) => 8,
    };
    let members = ty.members().unwrap_or_default();
    [
        ty.wrapped().unwrap_or(members.start as u16),
        kind << 8 | members.len() as u16,
    ]
}

fn instruction(instruction: &Instruction) -> Vec<u16> {
    match instruction {
        Instruction::Match(step) => match_step(step),
        Instruction::Call(call) => vec![
            nav(call.nav) << 8 | 6,
            call.field.unwrap_or(0),
            call.next,
            call.target,
        ],
        Instruction::Return => vec![7],
        Instruction::Trampoline { next } => vec![8, *next],
    }
}

fn match_step(
    Match {
        before,
        test,
        after,
        successors,
    }: &Match,
) -> Vec<u16> {
    let (class, kind) = match test.as_ref().map_or(KindTest::Any, |test| test.kind) {
        KindTest::Any => (0, 0),
        KindTest::Named => (1, 0),
        KindTest::Anonymous => (2, 0),
        KindTest::Is { id, is_named } => (2 - u16::from(is_named), id),
    };
    let head = test.as_ref().map_or(0, |test| nav(test.nav)) << 8 | class << 4;
    let field = test.as_ref().and_then(|test| test.field).unwrap_or(0);
    let negated = test.as_ref().map_or(&[][..], |test| &test.negated_fields);
    let predicate = test.as_ref().and_then(|test| test.predicate);
    let mut payload: Vec<u16> = before.iter().map(action).collect();
    payload.extend(negated.iter().copied().chain(after.iter().map(action)));
    payload.extend(predicate.iter().flat_map(|it| {
        [
            u16::from(it.operator.takes_regex()) << 8 | it.operator as u16,
            it.operand,
        ]
    }));
    if payload.is_empty() && successors.len() <= 1 {
        return vec![head, kind, field, successors.first().copied().unwrap_or(0)];
    }
    payload.extend(successors);
    let opcode = 1 + [4, 8, 12, 20, 28]
        .iter()
        .position(|&slots| payload.len() <= slots)
        .unwrap() as u16;
    let counts =
        before.len() << 13 | negated.len() << 10 | after.len() << 7 | successors.len() << 2;
    [
        vec![
            head | opcode,
            kind,
            field,
            counts as u16 | u16::from(predicate.is_some()) << 1,
        ],
        payload,
    ]
    .concat()
}

fn nav(nav: Nav) -> u16 {
    match nav {
        Nav::Stay(policy) => 1 + u16::from(policy == Policy::Exact),
        Nav::Next(policy) => 3 + policy as u16,
        Nav::Down(policy) => 6 + policy as u16,
        Nav::Up(policy, levels) => (1 + policy as u16) << 6 | u16::from(levels),
    }
}

fn action(action: &Action) -> u16 {
    let (opcode, member) = match *action {
        Action::Log(Effect::Node) => (0, 0),
        Action::Log(Effect::Arr) => (1, 0),
        Action::Log(Effect::Push) => (2, 0),
        Action::Log(Effect::EndArr) => (3, 0),
        Action::Log(Effect::Obj) => (4, 0),
        Action::Log(Effect::EndObj) => (5, 0),
        Action::Log(Effect::Set(member)) => (6, member),
        Action::Log(Effect::Enum(member)) => (7, member),
        Action::Log(Effect::EndEnum) => (8, 0),
        Action::Log(Effect::Text) => (9, 0),
        Action::Log(Effect::Clear) => (10, 0),
        Action::Log(Effect::Null) => (11, 0),
        Action::SuppressBegin => (12, 0),
        Action::SuppressEnd => (13, 0),
    };
    opcode << 10 | member
}
