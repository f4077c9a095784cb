//! A seeded text with about the letter frequencies and the vocabulary of a Hebrew book.

use fastrand::Rng;
use std::path::PathBuf;
use std::{env, fs};

/// Each letter about as often as in a hundred letters of prose.
const LETTERS: &str = "ייייייייייוווווווווווהההההההההאאאאאאאאאללללללל\
                       ממממממממררררררתתתתתתבבבבבשששששנננננככככעעעעדדחחפפקקצגזטס";
const VOCABULARY: usize = 30_000;

/// Writes the text to `OUT_DIR`. A debug build, which is not for measuring, gets a short one.
pub fn write() -> PathBuf {
    let length = if env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        300_000
    } else {
        1_000
    };
    let mut rng = Rng::with_seed(1);
    let vocabulary: Vec<Vec<char>> = (0..VOCABULARY).map(|_| word(&mut rng)).collect();
    let mut text = String::new();
    let mut letters = 0;
    while letters < length {
        // Zipf's law: a word's frequency falls with its rank.
        let word = &vocabulary[(VOCABULARY as f64).powf(rng.f64()) as usize - 1];
        text.extend(word.iter().chain(&[' ']));
        letters += word.len();
    }
    let path = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"))
        .join("benchmark.letters");
    if fs::read_to_string(&path).ok().as_ref() != Some(&text) {
        fs::write(&path, text).expect("OUT_DIR is writable");
    }
    path
}

fn word(rng: &mut Rng) -> Vec<char> {
    let letters: Vec<char> = LETTERS.chars().collect();
    let length = [2, 3, 3, 4, 4, 4, 5, 5, 6][rng.usize(..9)];
    let mut word: Vec<char> = (0..length)
        .map(|_| letters[rng.usize(..letters.len())])
        .collect();
    word[length - 1] = match word[length - 1] {
        // A final mem after a nun would end the run.
        'מ' if !word.contains(&'נ') => 'ם',
        'נ' => 'ן',
        'כ' => 'ך',
        'פ' => 'ף',
        'צ' => 'ץ',
        other => other,
    };
    word
}
