//! Checks every reference between a module's tables, so that no later stage has to.

use super::fault::{Code, Fault};
use super::program::{Action, Effect, Instruction, KindTest, Predicate, Program, Symbol, Type};
use crate::diagnostic::{Diagnostic, quoted};
use crate::file::File;
use std::collections::{BTreeMap, BTreeSet};
use vmir_runtime::plotnik::__v1 as runtime;

/// How many optionals, lists and aliases may wrap one another. It also rules out a cycle of them.
const MAX_WRAPPERS: usize = 32;
/// An effect has ten bits for its member.
const ADDRESSABLE_MEMBERS: usize = 1024;

/// A module that is safe to run and to compile, with its tables in the runtime's form.
#[derive(Debug)]
pub struct Verified {
    program: Program,
    kinds: Vec<runtime::Symbol>,
    fields: Vec<runtime::Symbol>,
    members: Vec<runtime::Member>,
    entries: Vec<runtime::Entry>,
    patterns: BTreeMap<u16, runtime::Pattern>,
}

impl Verified {
    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn tables(&self) -> runtime::Tables<'_> {
        let Self {
            program,
            kinds,
            fields,
            members,
            entries,
            ..
        } = self;
        runtime::Tables {
            kinds,
            fields,
            trivia: &program.trivia,
            members,
            entries,
        }
    }

    /// The regular expressions that instructions use, by index.
    pub fn patterns(&self) -> &BTreeMap<u16, runtime::Pattern> {
        &self.patterns
    }
}

pub fn verify(program: Program, file: &File) -> Result<Verified, Diagnostic> {
    check(program).map_err(|fault| fault.in_file(file))
}

fn check(program: Program) -> Result<Verified, Fault> {
    check_types(&program)?;
    check_entries(&program)?;
    check_references(&program)?;
    let symbol = |symbol: &Symbol, is_named| runtime::Symbol {
        id: symbol.id,
        name: symbol.name.clone().into(),
        is_named,
    };
    let used_kinds = used_kinds(&program);
    let members = program
        .members
        .iter()
        .take(ADDRESSABLE_MEMBERS)
        .map(|member| runtime::Member {
            name: member.name.clone().into(),
            is_void: *program.type_of(member.ty) == Type::Void,
        });
    let entries = program.entries.iter().map(|entry| runtime::Entry {
        name: entry.name.clone().into(),
        root: match program.type_of(entry.result) {
            Type::Struct(_) => runtime::Root::Object,
            Type::List(_) => runtime::Root::Array,
            _ => runtime::Root::Placeholder,
        },
    });
    Ok(Verified {
        kinds: program
            .kinds
            .iter()
            .filter_map(|kind| Some(symbol(kind, *used_kinds.get(&kind.id)?)))
            .collect(),
        fields: program
            .fields
            .iter()
            .map(|field| symbol(field, true))
            .collect(),
        members: members.collect(),
        entries: entries.collect(),
        patterns: build_patterns(&program)?,
        program,
    })
}

fn check_types(program: &Program) -> Result<(), Fault> {
    let Program {
        types,
        members,
        type_names,
        offsets,
        ..
    } = program;
    for (index, ty) in types.iter().enumerate() {
        let offset = offsets.types + 4 * index;
        if let Some(inner) = ty.wrapped() {
            Fault::check_index("type", inner.into(), types.len(), offset)?;
        }
        if let Some(last) = ty.members().and_then(|mut members| members.next_back()) {
            Fault::check_index("member", last, members.len(), offset)?;
        }
    }
    for (index, ty) in types.iter().enumerate() {
        let mut inner =
            std::iter::successors(ty.wrapped(), |&inner| program.type_of(inner).wrapped());
        if inner.nth(MAX_WRAPPERS).is_some() {
            let message =
                format!("type {index} nests more than {MAX_WRAPPERS} optionals, lists and aliases");
            return Err(Fault::new(
                Code::BadType,
                offsets.types + 4 * index,
                message,
            ));
        }
    }
    for (table, offset) in [(members, offsets.members), (type_names, offsets.type_names)] {
        for (index, member) in table.iter().enumerate() {
            Fault::check_index(
                "type",
                member.ty.into(),
                types.len(),
                offset + 4 * index + 2,
            )?;
        }
    }
    Ok(())
}

fn check_entries(program: &Program) -> Result<(), Fault> {
    if program.entries.is_empty() {
        return Err(Fault::new(
            Code::NoEntry,
            program.offsets.entries,
            "the module has no entry point",
        ));
    }
    let mut names = BTreeSet::new();
    for (index, entry) in program.entries.iter().enumerate() {
        let offset = program.offsets.entries + 8 * index;
        Fault::check_index("type", entry.result.into(), program.types.len(), offset + 4)?;
        if !names.insert(&entry.name) {
            let message = format!("two entry points are called {}", quoted(&entry.name));
            return Err(Fault::new(Code::DuplicateEntry, offset, message));
        }
    }
    Ok(())
}

fn check_references(program: &Program) -> Result<(), Fault> {
    let kinds = ids(&program.kinds, "node kind", program.offsets.kinds)?;
    let fields = ids(&program.fields, "field", program.offsets.fields)?;
    // An id without a name could be neither checked against a grammar nor relinked.
    let check_listed = |ids: &BTreeSet<u16>, what: &str, id: u16, offset: usize| {
        let message = || format!("the module's table of {what}s lacks the id {id}");
        if ids.contains(&id) {
            Ok(())
        } else {
            Err(Fault::new(Code::BadIndex, offset, message()))
        }
    };
    for (index, &kind) in program.trivia.iter().enumerate() {
        check_listed(
            &kinds,
            "node kind",
            kind,
            program.offsets.trivia + 2 * index,
        )?;
    }
    for (step, instruction) in program.instructions() {
        let offset = program.offsets.steps + 8 * usize::from(step);
        let check_field = |&field: &u16| check_listed(&fields, "field", field, offset);
        match instruction {
            Instruction::Match(step) => {
                for action in step.before.iter().chain(&step.after) {
                    if let Action::Log(Effect::Set(member) | Effect::Enum(member)) = *action {
                        Fault::check_index("member", member.into(), program.members.len(), offset)?;
                    }
                }
                let Some(test) = &step.test else { continue };
                if let KindTest::Is { id, .. } = test.kind {
                    check_listed(&kinds, "node kind", id, offset)?;
                }
                test.field
                    .iter()
                    .chain(&test.negated_fields)
                    .try_for_each(check_field)?;
                test.predicate.map_or(Ok(()), |predicate| {
                    check_operand(program, predicate, offset)
                })?;
            }
            Instruction::Call(call) => call.field.iter().try_for_each(check_field)?,
            Instruction::Return | Instruction::Trampoline { .. } => {}
        }
    }
    Ok(())
}

fn ids(symbols: &[Symbol], what: &str, offset: usize) -> Result<BTreeSet<u16>, Fault> {
    let mut ids = BTreeSet::new();
    for (index, Symbol { id, name }) in symbols.iter().enumerate() {
        if *id == 0 || !ids.insert(*id) {
            let message = format!(
                "the {what} {} has the id {id}, which is reserved or taken",
                quoted(name)
            );
            return Err(Fault::new(Code::BadIndex, offset + 4 * index, message));
        }
    }
    Ok(ids)
}

fn check_operand(
    program: &Program,
    Predicate { operator, operand }: Predicate,
    offset: usize,
) -> Result<(), Fault> {
    if !operator.takes_regex() {
        return Fault::check_index("string", operand.into(), program.strings.len(), offset);
    }
    if operand == 0 {
        return Err(Fault::new(
            Code::BadIndex,
            offset,
            "regular expression 0 is only a placeholder",
        ));
    }
    Fault::check_index(
        "regular expression",
        operand.into(),
        program.regexes.len(),
        offset,
    )
}

/// The kinds that a run can compare, and whether each is a named one.
fn used_kinds(program: &Program) -> BTreeMap<u16, bool> {
    let mut used = BTreeMap::new();
    for test in program.tests() {
        if let KindTest::Is { id, is_named } = test.kind {
            *used.entry(id).or_default() |= is_named;
        }
    }
    for &id in &program.trivia {
        used.entry(id).or_insert(true);
    }
    used
}

fn build_patterns(program: &Program) -> Result<BTreeMap<u16, runtime::Pattern>, Fault> {
    let predicates = program.tests().filter_map(|test| test.predicate);
    let regexes = predicates.filter(|predicate| predicate.operator.takes_regex());
    let texts: BTreeMap<u16, &str> = regexes
        .map(|regex| (regex.operand, program.operand(regex)))
        .collect();
    let build = |(index, text): (u16, &str)| {
        let pattern = runtime::Pattern::checked(text).map_err(|report| {
            // The lines before the last repeat the pattern, unescaped.
            let reason = report
                .lines()
                .last()
                .unwrap_or_default()
                .trim_start_matches("error: ");
            let message = format!(
                "the regular expression {} is not valid: {reason}",
                quoted(text)
            );
            Fault::new(
                Code::InvalidRegex,
                program.offsets.regexes + 8 * usize::from(index),
                message,
            )
        })?;
        Ok((index, pattern))
    };
    texts.into_iter().map(build).collect()
}
