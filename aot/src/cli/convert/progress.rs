//! One line on the terminal that says how much of the input has been read.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

/// A run that is shorter than this shows nothing.
const FIRST_AFTER: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

/// A reader that shows its progress, and erases the line when it is dropped.
pub struct Progress<R, T: Write> {
    reader: R,
    terminal: T,
    read: u64,
    total: Option<u64>,
    next_update: Instant,
    shown_width: usize,
}

impl<R, T: Write> Progress<R, T> {
    pub fn new(reader: R, total: Option<u64>, terminal: T) -> Self {
        Self {
            reader,
            terminal,
            read: 0,
            total,
            next_update: Instant::now() + FIRST_AFTER,
            shown_width: 0,
        }
    }

    fn line(&self) -> String {
        let megabytes = |bytes: u64| bytes as f64 / 1e6;
        let read = megabytes(self.read);
        match self.total.filter(|&total| total >= self.read.max(1)) {
            Some(total) => {
                let total = megabytes(total);
                let percent = (100.0 * read / total).floor();
                format!("read {read:.1} of {total:.1} MB ({percent}%)")
            }
            None => format!("read {read:.1} MB"),
        }
    }

    fn show(&mut self, line: &str) {
        // The conversion does not depend on the terminal.
        let _ = write!(self.terminal, "\r{line:0$}\r", self.shown_width);
        self.shown_width = line.len();
    }
}

impl<R: Read, T: Write> Read for Progress<R, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.read += count as u64;
        let now = Instant::now();
        if now >= self.next_update {
            self.next_update = now + INTERVAL;
            self.show(&self.line());
        }
        Ok(count)
    }
}

impl<R, T: Write> Drop for Progress<R, T> {
    fn drop(&mut self) {
        if self.shown_width > 0 {
            self.show("");
        }
    }
}

#[test]
fn only_a_long_run_shows_a_line_and_then_erases_it() {
    let shown = |wait: Duration| {
        let mut terminal = Vec::new();
        let mut progress = Progress::new(io::repeat(0), Some(4_000_000), &mut terminal);
        progress.next_update = Instant::now() + wait;
        progress.read_exact(&mut vec![0; 1_000_000]).unwrap();
        drop(progress);
        String::from_utf8(terminal).unwrap()
    };
    assert_eq!(shown(Duration::from_secs(3600)), "");
    assert_eq!(
        shown(Duration::ZERO),
        format!("\rread 1.0 of 4.0 MB (25%)\r\r{:24}\r", "")
    );
}
