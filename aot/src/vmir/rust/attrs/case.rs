//! The rules of `rename_all`. A field is taken to be in snake case and a variant in Pascal case,
//! and the result is the same as serde's for any name.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Lower,
    Upper,
    Pascal,
    Camel,
    Separated { by: char, upper: bool },
}

impl Case {
    pub const ALL: [(&'static str, Self); 8] = [
        ("lowercase", Self::Lower),
        ("UPPERCASE", Self::Upper),
        ("PascalCase", Self::Pascal),
        ("camelCase", Self::Camel),
        (
            "snake_case",
            Self::Separated {
                by: '_',
                upper: false,
            },
        ),
        (
            "SCREAMING_SNAKE_CASE",
            Self::Separated {
                by: '_',
                upper: true,
            },
        ),
        (
            "kebab-case",
            Self::Separated {
                by: '-',
                upper: false,
            },
        ),
        (
            "SCREAMING-KEBAB-CASE",
            Self::Separated {
                by: '-',
                upper: true,
            },
        ),
    ];

    pub fn field(self, name: &str) -> String {
        match self {
            Self::Lower => name.to_owned(),
            Self::Upper => name.to_ascii_uppercase(),
            Self::Pascal => name
                .split('_')
                .map(|word| with_first(word, char::to_ascii_uppercase))
                .collect(),
            Self::Camel => with_first(&Self::Pascal.field(name), char::to_ascii_lowercase),
            Self::Separated { by, upper } => if upper { Self::Upper } else { Self::Lower }
                .field(name)
                .replace('_', &by.to_string()),
        }
    }

    pub fn variant(self, name: &str) -> String {
        match self {
            Self::Lower => name.to_ascii_lowercase(),
            Self::Upper => name.to_ascii_uppercase(),
            Self::Pascal => name.to_owned(),
            Self::Camel => with_first(name, char::to_ascii_lowercase),
            Self::Separated { .. } => {
                let letters = name.char_indices().flat_map(|(at, letter)| {
                    (at > 0 && letter.is_uppercase())
                        .then_some('_')
                        .into_iter()
                        .chain([letter.to_ascii_lowercase()])
                });
                self.field(&letters.collect::<String>())
            }
        }
    }
}

fn with_first(word: &str, change: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    letters
        .next()
        .as_ref()
        .map(change)
        .into_iter()
        .chain(letters)
        .collect()
}
