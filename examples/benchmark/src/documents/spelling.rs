//! One value, as different programs write it.

use fastrand::Rng;
use vmir_runtime::{Error, Value, json};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Minified,
    /// `json.dumps`: one line, a space after commas and colons, and only ASCII.
    Python,
    /// Its default pretty printer: ` : `, and arrays on one line.
    Jackson,
    /// `encoding/json`: minified, with the characters of HTML escaped.
    Go,
    /// `jq -S`: indented, with sorted keys.
    SortedJq,
    TabsAndCrlf,
    /// `ConvertTo-Json` in version 5: two spaces after a colon, and members aligned beyond their
    /// opening bracket.
    PowerShell,
    /// Minified, with each object's keys in an order of its own.
    Shuffled,
}

impl Spelling {
    pub const ALL: [(Self, &'static str); 8] = [
        (Self::Minified, "minified"),
        (Self::Python, "Python"),
        (Self::Jackson, "Jackson"),
        (Self::Go, "Go"),
        (Self::SortedJq, "jq -S"),
        (Self::TabsAndCrlf, "tabs and CRLF"),
        (Self::PowerShell, "PowerShell"),
        (Self::Shuffled, "keys shuffled"),
    ];

    pub fn rewrite(self, document: &[u8]) -> Result<Vec<u8>, Error> {
        let mut writer = Writer {
            spelling: self,
            rng: Rng::with_seed(1),
            text: String::new(),
        };
        writer.value(&json::from_slice(document)?, 0)?;
        Ok(writer.text.into_bytes())
    }

    fn colon(self) -> &'static str {
        match self {
            Self::Minified | Self::Go | Self::Shuffled => ":",
            Self::Python | Self::SortedJq | Self::TabsAndCrlf => ": ",
            Self::Jackson => " : ",
            Self::PowerShell => ":  ",
        }
    }

    /// Whether it writes a `\u` escape where none is needed.
    fn escapes(self, character: char) -> bool {
        match self {
            Self::Python => !character.is_ascii(),
            Self::Go => "<>&\u{2028}\u{2029}".contains(character),
            Self::PowerShell => "<>&'".contains(character),
            _ => false,
        }
    }
}

struct Writer {
    spelling: Spelling,
    rng: Rng,
    text: String,
}

impl Writer {
    /// `indent` is that of the line that the value starts in.
    fn value(&mut self, value: &Value, indent: usize) -> Result<(), Error> {
        match value {
            Value::Array(items) => {
                let members = items.iter().map(|item| (None, item)).collect();
                self.container(['[', ']'], members, indent)
            }
            Value::Map(entries) => {
                let mut members: Vec<_> = entries
                    .iter()
                    .map(|(key, item)| (Some(key), item))
                    .collect();
                match self.spelling {
                    Spelling::SortedJq => {
                        members.sort_by_key(|(key, _)| key.and_then(Value::as_str))
                    }
                    Spelling::Shuffled => self.rng.shuffle(&mut members),
                    _ => {}
                }
                self.container(['{', '}'], members, indent)
            }
            scalar => {
                for character in json::to_string(scalar)?.chars() {
                    self.character(character);
                }
                Ok(())
            }
        }
    }

    fn character(&mut self, character: char) {
        if !self.spelling.escapes(character) {
            return self.text.push(character);
        }
        for unit in character.encode_utf16(&mut [0; 2]) {
            self.text += &format!("\\u{unit:04x}");
        }
    }

    fn container(
        &mut self,
        [opener, closer]: [char; 2],
        members: Vec<(Option<&Value>, &Value)>,
        indent: usize,
    ) -> Result<(), Error> {
        let is_on_one_line =
            self.spelling == Spelling::Jackson && (opener == '[' || members.is_empty());
        let (outer, inner) = match self.spelling {
            Spelling::PowerShell => (self.column(), self.column() + 4),
            Spelling::TabsAndCrlf => (indent, indent + 1),
            _ if is_on_one_line => (indent, indent),
            _ => (indent, indent + 2),
        };
        self.text.push(opener);
        for (place, &(key, value)) in members.iter().enumerate() {
            if place > 0 {
                self.text += if self.spelling == Spelling::Python {
                    ", "
                } else {
                    ","
                };
            }
            self.gap(is_on_one_line, inner);
            if let Some(key) = key {
                self.value(key, inner)?;
                self.text += self.spelling.colon();
            }
            self.value(value, inner)?;
        }
        if members.is_empty() && self.spelling == Spelling::PowerShell {
            self.text += "\r\n";
        }
        if !members.is_empty() || matches!(self.spelling, Spelling::Jackson | Spelling::PowerShell)
        {
            self.gap(is_on_one_line, outer);
        }
        self.text.push(closer);
        Ok(())
    }

    fn column(&self) -> usize {
        self.text
            .bytes()
            .rev()
            .take_while(|&byte| byte != b'\n')
            .count()
    }

    fn gap(&mut self, is_on_one_line: bool, indent: usize) {
        let (line_end, filler) = match self.spelling {
            _ if is_on_one_line => (" ", ""),
            Spelling::Jackson | Spelling::SortedJq => ("\n", " "),
            Spelling::TabsAndCrlf => ("\r\n", "\t"),
            Spelling::PowerShell => ("\r\n", " "),
            _ => return,
        };
        self.text += line_end;
        self.text += &filler.repeat(indent);
    }
}
