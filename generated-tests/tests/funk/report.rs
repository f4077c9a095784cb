//! Runs a program on a test host and describes the outcome. Also built into the compiled test crates.

use std::io::{self, Read};
use vmir_runtime::funk::{Console, Error, Finished, Host, Limits, Value};

/// The fuel, depth, memory and work limits, and the seed of the host's answers.
pub type Settings = [u64; 5];

/// One line of tab-separated fields: steps, output, then `ok`, kind and text or `error`, code, message and place.
pub fn report(
    run: impl FnOnce(&mut dyn Host, Limits) -> Result<Finished, Error>,
    settings: Settings,
    folder: &str,
) -> String {
    let [fuel, depth, memory, work, seed] = settings;
    let mut output = Vec::new();
    let limits = Limits::new()
        .fuel(fuel)
        .depth(depth)
        .memory(memory as usize)
        .work(work);
    let outcome = run(
        &mut TestHost {
            console: Console::new(&mut output).with_files(folder),
            seed,
        },
        limits,
    );
    let output = output.escape_ascii();
    match outcome {
        Ok(Finished { value, steps, .. }) => {
            format!(
                "{steps}\t{output}\tok\t{}\t{}",
                kind(&value),
                escaped(&value.to_string())
            )
        }
        Err(error) => {
            let steps = error.steps();
            let code = error.code();
            let message = escaped(error.message());
            format!(
                "{steps}\t{output}\terror\t{code}\t{message}\t{:?}",
                error.function().zip(error.pc())
            )
        }
    }
}

pub fn escaped(text: &str) -> String {
    text.as_bytes().escape_ascii().to_string()
}

fn kind(value: &Value) -> &'static str {
    match value {
        Value::Bool(_) => "bool",
        Value::Int(_) => "int",
        Value::Float(_) => "float",
        Value::String(_) => "string",
        Value::List(_) => "list",
        _ => "unit",
    }
}

struct TestHost<'a> {
    console: Console<&'a mut Vec<u8>>,
    seed: u64,
}

impl TestHost<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.seed = self
            .seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.seed >> 33) as usize % bound
    }

    fn value(&mut self, kind: usize) -> Value {
        const INTS: [i64; 10] = [
            0,
            1,
            -1,
            2,
            7,
            1 << 53,
            (1 << 53) + 1,
            -(1 << 53) - 1,
            i64::MAX,
            i64::MIN,
        ];
        const FLOATS: [f64; 7] = [0.0, -0.0, 1.0, -2.5, 1e308, (1_u64 << 53) as f64, f64::NAN];
        match kind {
            0 | 1 => Value::Int(INTS[self.below(INTS.len())]),
            2 => Value::Float(FLOATS[self.below(FLOATS.len())]),
            3 => Value::Bool(self.below(2) == 0),
            4 => Value::List((0..self.below(3)).map(|_| self.any(5)).collect()),
            5 => Value::String(["f1", "f2", "é"][self.below(3)].into()),
            _ => Value::Unit,
        }
    }

    fn any(&mut self, kinds: usize) -> Value {
        let kind = self.below(kinds);
        self.value(kind)
    }
}

impl Host for TestHost<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.console.write(bytes)
    }

    fn open(&mut self, path: &str) -> io::Result<Box<dyn Read>> {
        match path {
            "../numbers" => Ok(Box::new(&b" 1\r\n-2\t+3\n"[..])),
            "words" => Ok(Box::new(&b"1 two"[..])),
            "endless" => Ok(Box::new(io::repeat(b' '))),
            _ => self.console.open(path),
        }
    }

    fn effect(&mut self, name: &str, arguments: &[Value]) -> Result<Value, String> {
        Ok(match name {
            "case" => Value::Int((self.seed % 10_000) as i64),
            "digit" => Value::Int(self.below(10) as i64),
            "int" => self.value(0),
            "float" => self.value(2),
            "list" => self.value(4),
            "any" => self.any(7),
            "echo" => Value::List(arguments.iter().cloned().collect()),
            _ => return self.console.effect(name, arguments),
        })
    }
}
