//! Untrusted text in messages.

/// Puts untrusted text in backticks: shortened, with control and direction characters escaped.
#[must_use]
pub fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, 60))
}

/// As [`quoted`], without the backticks and to any length.
#[must_use]
pub fn shortened(text: &str, max_chars: usize) -> String {
    let mut shown = String::new();
    for (count, character) in text.chars().enumerate() {
        if count == max_chars {
            shown.push('…');
            break;
        }
        let hidden = matches!(character, '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}');
        if hidden || character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
