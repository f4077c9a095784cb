//! A short way to write programs, as words.
//!
//! `fn f#2` starts a function; the words before the first are the entry's. `1`, `1.5`, `true`, `unit`
//! and `'text` push; `L0` and `S0` load and store; `a:` is a label for `J:a` and `JF:a`. A builtin goes
//! by its name, with `/3` for an argument count that is not its usual one. The others are `pop`, `ret`,
//! `get`, `LEN`, `list/2`, `call:f#2`, `indirect/2`, `host:name/2` and `trap:message`.

use serde_json::{Value, json};
use vmir_aot::file::File;

/// Name, id and usual argument count.
#[rustfmt::skip]
pub const BUILTINS: &[(&str, u8, u8)] = &[
    ("print", 1, 1), ("say", 2, 1), ("exit", 3, 1), ("add", 20, 2), ("sub", 21, 2), ("mul", 22, 2), ("div", 23, 2),
    ("mod", 24, 2), ("eq", 25, 2), ("ne", 26, 2), ("lt", 27, 2), ("le", 28, 2), ("gt", 29, 2), ("ge", 30, 2),
    ("and", 31, 2), ("or", 32, 2), ("not", 33, 1), ("neg", 34, 1), ("infinity", 35, 0), ("len", 36, 1), ("abs", 37, 1),
    ("sum", 38, 1), ("flatten", 39, 1), ("slice", 40, 3), ("prepend", 41, 2), ("join", 42, 2), ("append", 43, 2),
    ("difference", 44, 2), ("reshape", 45, 3), ("fread_list", 46, 1), ("is_list", 47, 1), ("tail", 48, 1),
    ("size", 49, 1), ("rand_int", 50, 2), ("rand_float", 51, 2), ("putc", 52, 1), ("unknown", 99, 0),
];

pub fn assemble(source: &str) -> File {
    let words: Vec<&str> = ["main#0"]
        .into_iter()
        .chain(source.split(' ').filter(|word| !word.is_empty()))
        .collect();
    let bodies: Vec<&[&str]> = words.split(|&word| word == "fn").collect();
    let names: Vec<&str> = bodies.iter().map(|body| body[0]).collect();
    let mut strings = Vec::new();
    let functions = bodies.iter().map(|body| {
        let code = body[1..].iter().filter(|word| !word.ends_with(':'));
        let code: Vec<Value> = code.map(|word| instruction(word, &body[1..], &names, &mut strings)).collect();
        json!({"name": body[0], "arity": arity(body[0]), "captures": u8::from(body[0].starts_with("closure")), "code": code})
    });
    let functions: Vec<Value> = functions.collect();
    let program = json!({"format": "funk-bytecode-v1-json", "strings": strings, "functions": functions, "entry_fn": 0});
    File::new("test.fkb.json", program.to_string())
}

fn arity(name: &str) -> u8 {
    name.rsplit_once('#').unwrap().1.parse().unwrap()
}

fn instruction(word: &str, body: &[&str], names: &[&str], strings: &mut Vec<String>) -> Value {
    let mut string = |text: &str| {
        strings
            .iter()
            .position(|known| known == text)
            .unwrap_or_else(|| {
                strings.push(text.to_owned());
                strings.len() - 1
            })
    };
    let target = |label: &str| {
        let at = body
            .iter()
            .position(|word| word.strip_suffix(':') == Some(label))
            .expect(label);
        body[..at]
            .iter()
            .filter(|word| !word.ends_with(':'))
            .count()
    };
    let slot = |prefix| {
        word.strip_prefix(prefix)
            .and_then(|slot: &str| slot.parse::<u32>().ok())
    };
    let simple = [
        word.strip_prefix('\'')
            .map(|text| ("PUSH_STRING", json!(string(text)))),
        word.parse::<i64>().ok().map(|int| ("PUSH_INT", json!(int))),
        word.parse::<f64>()
            .ok()
            .filter(|float| float.is_finite())
            .map(|float| ("PUSH_FLOAT", json!(float))),
        word.parse::<bool>()
            .ok()
            .map(|flag| ("PUSH_BOOL", json!(flag))),
        slot('L').map(|slot| ("LOAD_LOCAL", json!(slot))),
        slot('S').map(|slot| ("STORE_LOCAL", json!(slot))),
    ];
    if let Some((op, arg)) = simple.into_iter().flatten().next() {
        return json!({"op": op, "arg": arg});
    }
    let (head, argc) = word
        .rsplit_once('/')
        .map_or((word, None), |(head, argc)| (head, argc.parse::<u8>().ok()));
    match head.split_once(':').unwrap_or((head, "")) {
        ("unit", _) => json!({"op": "PUSH_UNIT"}),
        ("pop", _) => json!({"op": "POP"}),
        ("ret", _) => json!({"op": "RETURN"}),
        ("get", _) => json!({"op": "GET_INDEX"}),
        ("LEN", _) => json!({"op": "LEN"}),
        ("J", label) => json!({"op": "JUMP", "arg": target(label)}),
        ("JF", label) => json!({"op": "JUMP_IF_FALSE", "arg": target(label)}),
        ("list", _) => json!({"op": "MK_LIST", "argc": argc}),
        ("indirect", _) => json!({"op": "CALL_INDIRECT", "argc": argc}),
        ("host", name) => {
            json!({"op": "CALL_HOST", "arg": string(name), "argc": argc.unwrap_or(0)})
        }
        ("trap", message) => json!({"op": "TRAP", "arg": string(message)}),
        ("call", name) => {
            let function = names.iter().position(|&known| known == name).expect(name);
            json!({"op": "CALL_FN", "arg": function, "argc": argc.unwrap_or(arity(name))})
        }
        (name, _) => {
            let (_, id, usual) = BUILTINS
                .iter()
                .find(|builtin| builtin.0 == name)
                .expect(name);
            json!({"op": "CALL_BUILTIN", "id": id, "argc": argc.unwrap_or(*usual)})
        }
    }
}
