//! Interleaved timing: every round runs each library in turn, so that all meet the same conditions.

use benchmark_jobs::Contender;
use std::time::{Duration, Instant};

/// Short work is timed in batches of about this long.
const BATCH: Duration = Duration::from_micros(20);
const MIN_ROUNDS: usize = 5;

/// How a row is timed.
#[derive(Clone, Copy)]
pub struct Timing {
    pub budget: Duration,
    /// Otherwise the median is taken.
    pub takes_least: bool,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            budget: Duration::from_secs(1),
            takes_least: false,
        }
    }
}

/// The time of one run.
pub struct Time {
    pub library: &'static str,
    pub seconds: f64,
}

pub struct TimedRow {
    pub name: String,
    pub ours: Time,
    /// Never empty.
    pub peers: Vec<Time>,
}

impl TimedRow {
    /// A peer that cannot do the job is left out, with a note on standard error.
    pub fn measure(
        name: &str,
        mut ours: Contender,
        mut peers: Vec<Contender>,
        timing: Timing,
    ) -> Result<Self, String> {
        let mut warm = Duration::MAX;
        for _ in 0..3 {
            warm = warm.min((ours.time)(1).map_err(|error| format!("{name}: {error}"))?);
        }
        peers.retain_mut(|peer| {
            let outcome = (peer.time)(1);
            outcome
                .inspect_err(|error| eprintln!("{} fails on {name}: {error}", peer.name))
                .is_ok()
        });
        if peers.is_empty() {
            return Err(format!("{name}: no other library does this"));
        }
        let runs = BATCH.div_duration_f64(warm).clamp(1.0, 1000.0) as usize;
        peers.insert(0, ours);
        let mut times = times(peers, runs, timing)?;
        Ok(Self {
            name: name.to_owned(),
            ours: times.remove(0),
            peers: times,
        })
    }

    /// How many times as fast as the fastest peer we are.
    pub fn ratio(&self) -> f64 {
        let times = self.peers.iter().map(|peer| peer.seconds);
        times.fold(f64::INFINITY, f64::min) / self.ours.seconds
    }

    /// The same for one peer, if it did this job.
    fn ratio_to(&self, library: &str) -> Option<f64> {
        let peer = self.peers.iter().find(|peer| peer.library == library)?;
        Some(peer.seconds / self.ours.seconds)
    }
}

fn times(mut contenders: Vec<Contender>, runs: usize, timing: Timing) -> Result<Vec<Time>, String> {
    let mut samples = vec![Vec::new(); contenders.len()];
    let start = Instant::now();
    while samples[0].len() < MIN_ROUNDS || start.elapsed() < timing.budget {
        for (contender, samples) in contenders.iter_mut().zip(&mut samples) {
            // The first run puts the heap and the caches in this library's own state.
            (contender.time)(runs)?;
            samples.push((contender.time)(runs)?);
        }
    }
    let time = |(contender, mut samples): (Contender, Vec<Duration>)| {
        samples.sort_unstable();
        let rank = if timing.takes_least {
            0
        } else {
            samples.len() / 2
        };
        Time {
            library: contender.name,
            seconds: samples[rank].as_secs_f64() / runs as f64,
        }
    };
    Ok(contenders.into_iter().zip(samples).map(time).collect())
}

pub struct TimedTable {
    pub title: &'static str,
    /// Never empty.
    pub rows: Vec<TimedRow>,
}

impl TimedTable {
    pub fn geometric_mean(&self) -> f64 {
        let ratios: Vec<f64> = self.rows.iter().map(TimedRow::ratio).collect();
        geometric_mean(&ratios)
    }

    /// The geometric mean and the least of the ratios to one peer, if it did every job.
    pub fn beside(&self, library: &str) -> Option<(f64, f64)> {
        let ratios: Option<Vec<f64>> = self.rows.iter().map(|row| row.ratio_to(library)).collect();
        let ratios = ratios?;
        Some((
            geometric_mean(&ratios),
            ratios.into_iter().reduce(f64::min)?,
        ))
    }

    pub fn least(&self) -> &TimedRow {
        let least = self
            .rows
            .iter()
            .min_by(|a, b| a.ratio().total_cmp(&b.ratio()));
        least.expect("a table has rows")
    }
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
