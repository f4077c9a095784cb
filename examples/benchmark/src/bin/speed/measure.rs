//! Interleaved timing: every round runs each contender in turn, so that all meet the same conditions.

use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// Short work is timed in batches of about this long.
const BATCH: Duration = Duration::from_micros(20);
const MIN_ROUNDS: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ours,
    Peer,
    /// Shown, but no part of the ratio.
    Aside,
}

pub struct Contender<'a> {
    pub name: &'static str,
    pub role: Role,
    /// The median time of one run.
    pub seconds: f64,
    /// Times this many runs.
    time: Box<dyn FnMut(usize) -> Duration + 'a>,
}

impl<'a> Contender<'a> {
    /// Neither `prepare` nor dropping the result is timed.
    pub fn new<I, T, E: Debug>(
        name: &'static str,
        mut prepare: impl FnMut() -> I + 'a,
        mut run: impl FnMut(&mut I) -> Result<T, E> + 'a,
    ) -> Self {
        let time = move |runs: usize| {
            let mut inputs: Vec<I> = (0..runs).map(|_| prepare()).collect();
            let mut results = Vec::with_capacity(runs);
            let start = Instant::now();
            results.extend(
                inputs
                    .iter_mut()
                    .map(|input| black_box(run(black_box(input)))),
            );
            let elapsed = start.elapsed();
            results.into_iter().for_each(|result| {
                drop(result.unwrap_or_else(|error| panic!("{name} failed: {error:?}")))
            });
            elapsed
        };
        Self {
            name,
            role: if name == "vmir" {
                Role::Ours
            } else {
                Role::Peer
            },
            seconds: 0.0,
            time: Box::new(time),
        }
    }

    pub fn aside<I, T, E: Debug>(
        name: &'static str,
        prepare: impl FnMut() -> I + 'a,
        run: impl FnMut(&mut I) -> Result<T, E> + 'a,
    ) -> Self {
        Self {
            role: Role::Aside,
            ..Self::new(name, prepare, run)
        }
    }
}

pub struct Row<'a> {
    pub name: String,
    /// Ours comes first.
    pub contenders: Vec<Contender<'a>>,
}

impl Row<'_> {
    /// How many times as fast as the fastest peer we are.
    pub fn ratio(&self) -> f64 {
        let peers = self
            .contenders
            .iter()
            .filter(|contender| contender.role == Role::Peer);
        peers.map(|peer| peer.seconds).fold(f64::INFINITY, f64::min) / self.contenders[0].seconds
    }

    fn measure(&mut self, budget: Duration) {
        let warm = (0..3)
            .map(|_| (self.contenders[0].time)(1))
            .min()
            .unwrap_or(BATCH);
        let runs = BATCH.div_duration_f64(warm).clamp(1.0, 1000.0) as usize;
        let mut samples = vec![Vec::new(); self.contenders.len()];
        let start = Instant::now();
        for round in (0..).take_while(|&round| round < MIN_ROUNDS || start.elapsed() < budget) {
            for (contender, samples) in self.contenders.iter_mut().zip(&mut samples) {
                if contender.name == "interpreter" && round >= MIN_ROUNDS {
                    continue;
                }
                // The first run puts the heap and the caches in this contender's own state.
                (contender.time)(runs);
                samples.push((contender.time)(runs));
            }
        }
        for (contender, mut samples) in self.contenders.iter_mut().zip(samples) {
            samples.sort_unstable();
            contender.seconds = samples[samples.len() / 2].as_secs_f64() / runs as f64;
        }
    }
}

pub struct Table<'a> {
    pub title: &'static str,
    pub target_each: f64,
    pub target_mean: Option<f64>,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Table<'a> {
    pub fn new(title: &'static str, target_each: f64, target_mean: Option<f64>) -> Self {
        Self {
            title,
            target_each,
            target_mean,
            rows: Vec::new(),
        }
    }

    pub fn row(mut self, name: &str, contenders: Vec<Contender<'a>>) -> Self {
        self.rows.push(Row {
            name: name.to_owned(),
            contenders,
        });
        self
    }

    /// Adds a contender to the last row.
    pub fn also(mut self, contender: Contender<'a>) -> Self {
        if let Some(row) = self.rows.last_mut() {
            row.contenders.push(contender);
        }
        self
    }

    pub fn both_ways(self, name: &str, [decode, encode]: [Vec<Contender<'a>>; 2]) -> Self {
        self.row(&format!("decode {name}"), decode)
            .row(&format!("encode {name}"), encode)
    }

    /// Says whether any row is left.
    pub fn keep_only(&mut self, text: &str) -> bool {
        self.rows
            .retain(|row| format!("{}: {}", self.title, row.name).contains(text));
        !self.rows.is_empty()
    }

    pub fn measure(&mut self, budget: Duration) {
        self.rows.iter_mut().for_each(|row| row.measure(budget));
    }

    #[inline(never)]
    pub fn repeat_ours(&mut self, times: usize) {
        for row in &mut self.rows {
            (0..times).for_each(|_| _ = (row.contenders[0].time)(1));
        }
    }

    pub fn geometric_mean(&self) -> f64 {
        (self.rows.iter().map(|row| row.ratio().ln()).sum::<f64>() / self.rows.len() as f64).exp()
    }
}
