//! What the last run of the build script left in `OUT_DIR`.
//!
//! Cargo keeps that folder between runs. An output whose source is gone must not be found there, and
//! one whose source is as it was need not be made again. So a run first puts all old outputs aside,
//! and each `Config` takes its own back if its fingerprint is the same.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Once;

/// What one `Config` made.
#[derive(Default)]
pub(crate) struct Record {
    pub(crate) file_names: Vec<String>,
    /// The lines that the build printed for the user.
    pub(crate) notes: Vec<String>,
}

pub(crate) struct Records {
    out_dir: PathBuf,
    current: PathBuf,
    previous: PathBuf,
}

// Losing a record only costs time, so failures to keep one are passed over.
impl Records {
    pub(crate) fn open(out_dir: &Path) -> Self {
        static PUT_ASIDE: Once = Once::new();
        let records = Self {
            out_dir: out_dir.to_owned(),
            current: out_dir.join(".vmir-current"),
            previous: out_dir.join(".vmir-previous"),
        };
        PUT_ASIDE.call_once(|| records.put_aside());
        records
    }

    fn put_aside(&self) {
        let _ = fs::remove_dir_all(&self.previous);
        let _ = fs::rename(&self.current, &self.previous);
        let entries = fs::read_dir(&self.previous).into_iter().flatten().flatten();
        let records: Vec<Record> = entries.filter_map(|it| read(&it.path())).collect();
        for name in records.iter().flat_map(|record| &record.file_names) {
            let _ = fs::rename(self.out_dir.join(name), self.previous.join(name));
        }
    }

    /// Puts back the outputs that were made from the same inputs.
    pub(crate) fn restore(&self, fingerprint: u64) -> Option<Record> {
        let record = read(&self.previous.join(fingerprint.to_string()))?;
        for name in &record.file_names {
            fs::rename(self.previous.join(name), self.out_dir.join(name)).ok()?;
        }
        Some(record)
    }

    pub(crate) fn keep(&self, fingerprint: u64, record: &Record) {
        let text = format!(
            "{}\n{}",
            record.file_names.join("/"),
            record.notes.join("\n")
        );
        let _ = fs::create_dir_all(&self.current);
        let _ = fs::write(self.current.join(fingerprint.to_string()), text);
    }
}

fn read(path: &Path) -> Option<Record> {
    let text = fs::read_to_string(path).ok()?;
    let (names, notes) = text.split_once('\n')?;
    Some(Record {
        file_names: names.split_terminator('/').map(str::to_owned).collect(),
        notes: notes.lines().map(str::to_owned).collect(),
    })
}
