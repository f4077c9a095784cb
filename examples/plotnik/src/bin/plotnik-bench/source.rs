//! Seeded JavaScript: functions, classes and constants of ordinary statements.

use fastrand::Rng;

const WORDS: [&str; 12] = [
    "i", "n", "key", "row", "item", "size", "node", "next", "total", "value", "parse", "emit",
];

pub fn javascript(bytes: usize) -> String {
    let mut writer = Writer(Rng::with_seed(1));
    let mut source = String::new();
    while source.len() < bytes {
        let name = format!("{}{}", writer.word(), source.len());
        source += &match writer.0.u8(..10) {
            0..5 => format!(
                "function {name}({}, {}) {}\n",
                writer.word(),
                writer.word(),
                writer.block(1)
            ),
            5 => format!(
                "class C{name} {{ {}() {} }}\n",
                writer.word(),
                writer.block(1)
            ),
            6 => format!("// About {name}.\n"),
            7 => format!("{}\n", writer.statement(1)),
            _ => format!("const {name} = {};\n", writer.expression(3)),
        };
    }
    source
}

struct Writer(Rng);

impl Writer {
    fn word(&mut self) -> &'static str {
        WORDS[self.0.usize(..WORDS.len())]
    }

    fn block(&mut self, depth: u8) -> String {
        let statements: Vec<String> = (0..self.0.u8(1..4))
            .map(|_| self.statement(depth))
            .collect();
        format!("{{\n  {}\n}}", statements.join("\n  "))
    }

    fn statement(&mut self, depth: u8) -> String {
        match self.0.u8(..if depth == 0 { 3 } else { 5 }) {
            0 => format!("let {} = {};", self.word(), self.expression(2)),
            1 => format!("{}({});", self.word(), self.expression(2)),
            2 => format!("{} += {};", self.word(), self.expression(2)),
            3 => format!("if ({}) {}", self.expression(1), self.block(depth - 1)),
            _ => format!(
                "for (const {} of {}) {}",
                self.word(),
                self.word(),
                self.block(depth - 1)
            ),
        }
    }

    fn expression(&mut self, depth: u8) -> String {
        match self.0.u8(..if depth == 0 { 3 } else { 9 }) {
            0 | 1 => self.word().to_owned(),
            2 => self.0.u8(..).to_string(),
            3 => format!("\"{}\"", self.word()),
            4 => format!(
                "{}({}, {})",
                self.word(),
                self.expression(depth - 1),
                self.expression(depth - 1)
            ),
            5 => format!(
                "{}.{}({})",
                self.word(),
                self.word(),
                self.expression(depth - 1)
            ),
            6 => format!(
                "{} + {}",
                self.expression(depth - 1),
                self.expression(depth - 1)
            ),
            7 => format!(
                "[{}, {}]",
                self.expression(depth - 1),
                self.expression(depth - 1)
            ),
            _ => format!("({{ {}: {} }})", self.word(), self.expression(depth - 1)),
        }
    }
}
