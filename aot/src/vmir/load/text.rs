//! From S-expressions to a program.

use super::sexp::{self, Form, Sexp};
use super::{Labels, Places, check_abi, check_opcode_abi, check_predicate_abi};
use crate::diagnostic::{Diagnostic, Place, quoted};
use crate::file::File;
use crate::vmir::program::{
    Argument, BlockId, Builtin, CodeId, Direction, Instr, Mask, OperandReader, PathSegment,
    Predicate, PredicateId, Proc, ProcId, Program, StringId, Test, TokenKind,
};
use std::collections::HashMap;
use std::ops::Range;
use std::str::FromStr;

type Parsed<T> = Result<T, Diagnostic>;

pub(super) fn read(file: &File) -> Parsed<(Program, Places)> {
    let text = file.text()?;
    let root = [sexp::parse(file, &text)?];
    let mut root = Items {
        file,
        items: &root,
        span: 0..0,
    }
    .form("vmir")?;
    let abi_form = root.form("abi")?;
    let abi =
        check_abi(abi_form.clone().only(Items::number)?).map_err(|error| abi_form.locate(error))?;
    let direction = root.form("kind")?.only(|kind| {
        kind.choice(&[(Direction::Encode, "encode"), (Direction::Decode, "decode")])
    })?;
    let shape_id = root.form("shape-id")?.only(Items::number)?;
    let (mut consts, mut code) = (root.form("consts")?, root.form("code")?);
    root.end()?;
    let strings = consts
        .form("strings")?
        .only(Items::list)?
        .each(Items::string)?;
    let (predicate_labels, predicates) = consts
        .only(|rest| rest.form("predicates"))?
        .only(Items::list)?
        .labelled()?;
    let (proc_labels, procs) = code.form("procs")?.only(Items::list)?.labelled()?;
    let entry = ProcId(
        code.only(|rest| rest.form("entry-proc"))?
            .only(|label| label.label(&proc_labels, "procedure", ""))?,
    );

    let mut places = Places::default();
    let predicates = predicates.into_iter().map(|form| {
        places.predicates.push(form.place());
        let predicate = form.clone().only(Items::list)?.only(Items::predicate)?;
        check_predicate_abi(&predicate, abi)
            .map(|()| predicate)
            .map_err(|error| form.locate(error))
    });
    let predicates = predicates.collect::<Parsed<Vec<Predicate>>>()?;
    let codes = strings
        .iter()
        .cloned()
        .enumerate()
        .map(|(id, string)| (string, id as u32))
        .rev()
        .collect();
    let mut tables = Tables {
        abi,
        declared: strings.len(),
        strings,
        codes,
        procs: proc_labels,
        predicates: predicate_labels,
    };
    let procs = procs
        .into_iter()
        .enumerate()
        .map(|(id, form)| read_proc(ProcId(id as u32), form, &mut tables, &mut places));
    let procs = procs.collect::<Parsed<Vec<Proc>>>()?;
    Ok((
        Program {
            direction,
            shape_id,
            strings: tables.strings,
            predicates,
            procs,
            entry,
        },
        places,
    ))
}

struct Tables<'a> {
    abi: u16,
    strings: Vec<String>,
    /// How many strings the file lists; `fail` codes come after them.
    declared: usize,
    codes: HashMap<String, u32>,
    procs: Labels<&'a str>,
    predicates: Labels<&'a str>,
}

fn read_proc<'a>(
    id: ProcId,
    mut form: Items<'a>,
    tables: &mut Tables<'a>,
    places: &mut Places,
) -> Parsed<Proc> {
    let entry = form.form("entry")?;
    let (labels, forms) = form
        .only(|rest| rest.form("blocks"))?
        .only(Items::list)?
        .labelled()?;
    let entry = BlockId(entry.only(|label| label.label(&labels, "block", &format!("in {id}: ")))?);
    let (mut blocks, mut block_places) = (Vec::new(), Vec::new());
    for (number, block) in forms.into_iter().enumerate() {
        let context = format!("in {id}:b{number}: ");
        let mut instr_places = vec![Place::Text(block.span.start..block.span.start + 1)];
        blocks.push(block.each(|rest| {
            let mut form = rest.list()?;
            instr_places.push(form.place());
            let name = form.atom("an instruction")?;
            let opcode = Instr::OPCODES
                .iter()
                .find(|(_, known)| *known == name)
                .map_or(u8::MAX, |&(byte, _)| byte);
            let mut operands = Operands {
                items: form.clone(),
                tables,
                blocks: &labels,
                context: &context,
            };
            let unknown = || {
                Diagnostic::new(
                    "unknown-opcode",
                    format!("{context}{} is no instruction", quoted(name)),
                )
            };
            let instr =
                Instr::read(opcode, &mut operands)?.ok_or_else(|| form.locate(unknown()))?;
            operands.items.end()?;
            check_opcode_abi(&instr, tables.abi)
                .map(|()| instr)
                .map_err(|error| form.locate(error))
        })?);
        block_places.push(instr_places);
    }
    places.blocks.push(block_places);
    Ok(Proc { entry, blocks })
}

/// What is left of a list.
#[derive(Clone)]
struct Items<'a> {
    file: &'a File,
    items: &'a [Sexp<'a>],
    span: Range<usize>,
}

impl<'a> Items<'a> {
    fn place(&self) -> Place {
        Place::Text(self.span.clone())
    }

    fn locate(&self, error: Diagnostic) -> Diagnostic {
        error.at(self.file, self.place())
    }

    fn error(&self, code: &str, message: String) -> Diagnostic {
        let at =
            self.items
                .first()
                .map_or(
                    self.span.end.saturating_sub(1)..self.span.end,
                    |item| match item.form {
                        Form::List(_) => item.span.start..item.span.start + 1,
                        _ => item.span.clone(),
                    },
                );
        Diagnostic::new(code, message).at(self.file, Place::Text(at))
    }

    /// Takes the next item if `accept` does.
    fn take<T>(
        &mut self,
        expected: &str,
        accept: impl FnOnce(&'a Sexp<'a>) -> Option<T>,
    ) -> Parsed<T> {
        let value = self
            .items
            .first()
            .and_then(accept)
            .ok_or_else(|| self.error("syntax", format!("expected {expected}")))?;
        self.items = &self.items[1..];
        Ok(value)
    }

    fn take_atom<T>(
        &mut self,
        expected: &str,
        accept: impl FnOnce(&'a str) -> Option<T>,
    ) -> Parsed<T> {
        self.take(expected, |item| {
            if let Form::Atom(atom) = item.form {
                accept(atom)
            } else {
                None
            }
        })
    }

    fn atom(&mut self, expected: &str) -> Parsed<&'a str> {
        self.take_atom(expected, Some)
    }

    fn string(&mut self) -> Parsed<String> {
        self.take("a string", |item| {
            if let Form::String(string) = &item.form {
                Some(string.clone())
            } else {
                None
            }
        })
    }

    fn number<T: FromStr>(&mut self) -> Parsed<T> {
        let expected = format!("an integer that fits {}", std::any::type_name::<T>());
        self.take_atom(&expected, |atom| {
            atom.parse().ok().filter(|_| !atom.starts_with('+'))
        })
    }

    fn choice<T: Copy>(&mut self, choices: &[(T, &str)]) -> Parsed<T> {
        let names: Vec<String> = choices
            .iter()
            .map(|(_, name)| format!("`{name}`"))
            .collect();
        let find = |atom: &str| {
            choices
                .iter()
                .find(|(_, name)| *name == atom)
                .map(|&(choice, _)| choice)
        };
        self.take_atom(&format!("one of {}", names.join(", ")), find)
    }

    fn list(&mut self) -> Parsed<Self> {
        let file = self.file;
        self.take("a list", |item| match &item.form {
            Form::List(items) => Some(Self {
                file,
                items,
                span: item.span.clone(),
            }),
            _ => None,
        })
    }

    fn starts_form(&self, name: &str) -> bool {
        matches!(self.items.first(), Some(Sexp { form: Form::List(items), .. })
            if matches!(items.first(), Some(Sexp { form: Form::Atom(head), .. }) if *head == name))
    }

    /// The rest of the next list, which must start with `name`.
    fn form(&mut self, name: &str) -> Parsed<Self> {
        if !self.starts_form(name) {
            return Err(self.error("syntax", format!("expected `({name} …)`")));
        }
        let mut form = self.list()?;
        form.atom(name).map(|_| form)
    }

    fn end(&self) -> Parsed<()> {
        if self.items.is_empty() {
            Ok(())
        } else {
            Err(self.error("syntax", "expected `)`".to_owned()))
        }
    }

    fn only<T>(mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let value = read(&mut self)?;
        self.end().map(|()| value)
    }

    fn each<T>(mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        std::iter::from_fn(|| (!self.items.is_empty()).then(|| read(&mut self))).collect()
    }

    /// Lists that each start with a label.
    fn labelled(self) -> Parsed<(Labels<&'a str>, Vec<Self>)> {
        let whole = self.each(Self::list)?;
        let mut rests = whole.clone();
        let names = rests
            .iter_mut()
            .map(|form| form.atom("a label"))
            .collect::<Parsed<Vec<&str>>>()?;
        let twice = |index: usize| {
            whole[index].error(
                "duplicate-label",
                format!("{} is defined twice", quoted(names[index])),
            )
        };
        Ok((Labels::new(names.iter().copied()).map_err(twice)?, rests))
    }

    fn label(&mut self, labels: &Labels<&'a str>, what: &str, context: &str) -> Parsed<u32> {
        let before = self.clone();
        let name = self.atom(&format!("the label of a {what}"))?;
        labels.number(&name).ok_or_else(|| {
            before.error(
                "dangling-reference",
                format!("{context}there is no {what} {}", quoted(name)),
            )
        })
    }

    fn predicate(&mut self) -> Parsed<Predicate> {
        let test = match self.choice(&[(true, "builtin"), (false, "host")])? {
            true => Test::Builtin(self.choice(&Builtin::ALL)?),
            false => Test::Host(self.number()?),
        };
        let arguments = match self.starts_form("args") {
            true => self.form("args")?.only(Self::list)?,
            false => Self {
                items: std::mem::take(&mut self.items),
                ..self.clone()
            },
        };
        Ok(Predicate {
            test,
            arguments: arguments.each(Self::argument)?,
        })
    }

    fn argument(&mut self) -> Parsed<Argument> {
        let mut form = self.list()?;
        match form.choice(&[
            (0, "path"),
            (1, "const-bool"),
            (2, "const-int"),
            (3, "const-string-id"),
            (4, "token-reg"),
        ])? {
            0 => form.each(Self::segment).map(Argument::Path),
            1 => form
                .only(|value| value.choice(&[(false, "false"), (true, "true")]))
                .map(Argument::Bool),
            2 => form.only(Self::number).map(Argument::Int),
            3 => form
                .only(Self::number)
                .map(|id| Argument::String(StringId(id))),
            _ => {
                match form.only(|view| view.choice(&[(true, "kind"), (false, "scalar-payload")]))? {
                    true => Ok(Argument::TokenKind),
                    false => Ok(Argument::TokenPayload),
                }
            }
        }
    }

    fn segment(&mut self) -> Parsed<PathSegment> {
        self.list()?.only(|form| {
            Ok(
                match form.choice(&[
                    (0, "field"),
                    (1, "index"),
                    (2, "key"),
                    (3, "value"),
                    (4, "variant"),
                ])? {
                    0 => PathSegment::Field(form.number()?),
                    1 => PathSegment::Index(form.number()?),
                    2 => PathSegment::Key(StringId(form.number()?)),
                    3 => PathSegment::Value,
                    _ => PathSegment::Variant(form.number()?),
                },
            )
        })
    }
}

struct Operands<'o, 'a> {
    items: Items<'a>,
    tables: &'o mut Tables<'a>,
    blocks: &'o Labels<&'a str>,
    context: &'o str,
}

impl Operands<'_, '_> {
    fn string_id(&self, items: &mut Items<'_>) -> Parsed<StringId> {
        let before = items.clone();
        let id: u32 = items.number()?;
        if id as usize >= self.tables.declared {
            return Err(before.error(
                "dangling-reference",
                format!("{}there is no string {id}", self.context),
            ));
        }
        Ok(StringId(id))
    }
}

impl<'a> OperandReader for Operands<'_, 'a> {
    // The specification writes `(jump (to b1))` in its table and `(jump b1)` in its programs.
    fn block(&mut self, name: &'static str) -> Parsed<BlockId> {
        if name == "to" && !self.items.starts_form(name) {
            return self
                .items
                .label(self.blocks, "block", self.context)
                .map(BlockId);
        }
        self.items
            .form(name)?
            .only(|label| label.label(self.blocks, "block", self.context))
            .map(BlockId)
    }

    fn proc(&mut self, _: &'static str) -> Parsed<ProcId> {
        let read = |label: &mut Items<'a>| {
            label
                .label(&self.tables.procs, "procedure", self.context)
                .map(ProcId)
        };
        match self.items.list() {
            Ok(bracketed) => bracketed.only(read),
            Err(_) => read(&mut self.items),
        }
    }

    fn predicate(&mut self, name: &'static str) -> Parsed<PredicateId> {
        self.items
            .form(name)?
            .only(|label| label.label(&self.tables.predicates, "predicate", self.context))
            .map(PredicateId)
    }

    fn string(&mut self, name: &'static str) -> Parsed<StringId> {
        self.items.form(name)?.only(|id| self.string_id(id))
    }

    fn strings(&mut self, name: &'static str) -> Parsed<Vec<StringId>> {
        self.items
            .form(name)?
            .only(Items::list)?
            .each(|id| self.string_id(id))
    }

    fn code(&mut self, name: &'static str) -> Parsed<CodeId> {
        let code = self.items.form(name)?.only(|code| {
            code.string()
                .or_else(|_| code.atom("a symbol").map(str::to_owned))
        })?;
        let Tables { strings, codes, .. } = self.tables;
        Ok(CodeId(*codes.entry(code).or_insert_with_key(|code| {
            strings.push(code.clone());
            strings.len() as u32 - 1
        })))
    }

    fn number(&mut self, name: &'static str) -> Parsed<u32> {
        self.items.form(name)?.only(Items::number)
    }

    fn length(&mut self, name: &'static str) -> Parsed<Option<u32>> {
        self.items.form(name)?.only(|length| {
            length
                .choice(&[(None, "unknown")])
                .or_else(|_| length.number().map(Some))
        })
    }

    fn kind(&mut self, name: &'static str) -> Parsed<TokenKind> {
        self.items
            .form(name)?
            .only(|kind| kind.choice(&TokenKind::ALL))
    }

    fn mask(&mut self, name: &'static str) -> Parsed<Mask> {
        let digit = |byte: u8| {
            b"0123456789abcdef"
                .iter()
                .position(|&digit| digit == byte)
                .map(|value| value as u8)
        };
        let bytes = |atom: &str| {
            let (pairs, []) = atom.strip_prefix("#x")?.as_bytes().as_chunks::<2>() else {
                return None;
            };
            pairs
                .iter()
                .map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?))
                .collect()
        };
        self.items
            .form(name)?
            .only(|mask| mask.take_atom("`#x` and pairs of lowercase hexadecimal digits", bytes))
            .map(Mask)
    }

    fn cases(&mut self, name: &'static str) -> Parsed<Vec<(u32, BlockId)>> {
        let mut cases = Vec::new();
        while self.items.starts_form(name) {
            let read = |case: &mut Items<'a>| {
                Ok((
                    case.number()?,
                    BlockId(case.label(self.blocks, "block", self.context)?),
                ))
            };
            cases.push(self.items.form(name)?.only(read)?);
        }
        Ok(cases)
    }

    fn constant(&mut self, _: &'static str) -> Parsed<Argument> {
        self.items.argument()
    }
}
