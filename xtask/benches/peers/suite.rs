//! Measuring rows: one piece of work, done by us and by peers.
//!
//! Criterion takes the samples and reports on them as usual. The table uses each contender's
//! fastest sample, since other load on the machine can only add time.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Parser;
use criterion::{Criterion, SamplingMode, Throughput};

use crate::table::{self, Figure, Line};

#[derive(Parser)]
struct Arguments {
    #[arg(long)]
    quick: bool,
    /// Passed by `cargo bench`. Without it, as under `cargo test`, all work runs once, unsampled.
    #[arg(long)]
    bench: bool,
    #[arg(long)]
    cases: Option<PathBuf>,
    filters: Vec<String>,
}

/// The rows measured so far.
pub(crate) struct Suite {
    arguments: Arguments,
    criterion: Criterion,
    lines: Vec<Line>,
    figures: Vec<Figure>,
}

impl Suite {
    pub(crate) fn from_args() -> Self {
        Self {
            arguments: Arguments::parse(),
            criterion: Criterion::default().nresamples(2000),
            lines: Vec::new(),
            figures: Vec::new(),
        }
    }

    /// Runs `measure`, set-up and all, unless the filters leave `name` out.
    pub(crate) fn row(&mut self, name: impl Into<String>, measure: impl FnOnce(&mut Row)) {
        let name = name.into();
        let matches = |filter: &String| name.to_lowercase().contains(&filter.to_lowercase());
        if self.arguments.filters.is_empty() || self.arguments.filters.iter().any(matches) {
            measure(&mut Row {
                suite: self,
                name,
                bytes: None,
                ours: None,
                peers: Vec::new(),
            });
        }
    }

    /// The folder of planning cases to run, if any.
    pub(crate) fn cases(&self) -> Option<PathBuf> {
        self.arguments.cases.clone()
    }

    /// Adds a figure that has no peer, and whether it meets its target if it has one.
    pub(crate) fn figure(
        &mut self,
        work: String,
        value: String,
        target: &'static str,
        met: Option<bool>,
    ) {
        self.figures.push(Figure {
            work,
            value,
            target,
            met,
        });
    }

    /// Prints the tables. A missed target is a finding and not a failure.
    pub(crate) fn finish(self) -> anyhow::Result<()> {
        anyhow::ensure!(
            !self.lines.is_empty() || !self.figures.is_empty(),
            "no row's name contains any of {:?}",
            self.arguments.filters
        );
        if self.arguments.bench {
            println!("\n{}", table::render(&self.lines, &self.figures));
        }
        Ok(())
    }
}

/// One piece of work. Time it with `ours` and `peer`, then add a line with `target`.
pub(crate) struct Row<'a> {
    suite: &'a mut Suite,
    name: String,
    bytes: Option<usize>,
    ours: Option<f64>,
    peers: Vec<(&'static str, f64)>,
}

impl Row<'_> {
    /// Shows speeds, for work on this many bytes, in place of times.
    pub(crate) fn bytes(&mut self, bytes: usize) {
        self.bytes = Some(bytes);
    }

    /// Adds a figure under the row's name, in place of a comparison.
    pub(crate) fn figure(&mut self, value: String, target: &'static str, met: Option<bool>) {
        self.suite.figure(self.name.clone(), value, target, met);
    }

    /// Times our way to do the work. Dropping the result counts.
    pub(crate) fn ours<T>(&mut self, work: impl FnMut() -> T) {
        self.ours = Some(self.seconds("keycast", work));
    }

    /// Times another way to do the same work.
    pub(crate) fn peer<T>(&mut self, name: &'static str, work: impl FnMut() -> T) {
        self.peer_on_part(name, 1.0, work);
    }

    /// Times a peer that is too slow to sample on all the work, on an even `fraction` of it.
    pub(crate) fn peer_on_part<T>(
        &mut self,
        name: &'static str,
        fraction: f64,
        work: impl FnMut() -> T,
    ) {
        let seconds = self.seconds(name, work) / fraction;
        self.peers.push((name, seconds));
    }

    /// Times long work, ours and a peer's on a `fraction` of it. They then also run in turns, so that
    /// a machine whose speed drifts shows both at their best.
    pub(crate) fn in_turns(
        &mut self,
        mut ours: impl FnMut(),
        name: &'static str,
        fraction: f64,
        mut peer: impl FnMut(),
    ) {
        let mut fastest = [
            self.seconds("keycast", &mut ours),
            self.seconds(name, &mut peer),
        ];
        let Arguments { bench, quick, .. } = self.suite.arguments;
        let start = Instant::now();
        while bench && !quick && start.elapsed() < Duration::from_secs(12) {
            for (fastest, work) in fastest
                .iter_mut()
                .zip([&mut ours as &mut dyn FnMut(), &mut peer])
            {
                let start = Instant::now();
                work();
                *fastest = fastest.min(start.elapsed().as_secs_f64());
            }
        }
        self.ours = Some(fastest[0]);
        self.peers.push((name, fastest[1] / fraction));
    }

    /// Adds a line: we are to be `ratio` times as fast as the fastest of `peers` that was timed.
    pub(crate) fn target(&mut self, ratio: f64, peers: &[&'static str]) {
        let timed = self.peers.iter().filter(|(name, _)| peers.contains(name));
        let fastest = timed.min_by(|a, b| a.1.total_cmp(&b.1));
        self.suite.lines.push(Line {
            work: self.name.clone(),
            bytes: self.bytes,
            ours: self.ours.expect("`ours` comes before `target`"),
            peer: fastest.map_or_else(|| peers.join(", "), |&(name, _)| name.into()),
            theirs: fastest.map(|&(_, seconds)| seconds),
            target: ratio,
        });
    }

    fn seconds<T>(&mut self, contender: &str, mut work: impl FnMut() -> T) -> f64 {
        let mut repeat = |times: u64| {
            let start = Instant::now();
            (0..times).for_each(|_| drop(black_box(work())));
            start.elapsed()
        };
        let once = repeat(1);
        let mut fastest = once.as_secs_f64();
        if !self.suite.arguments.bench {
            return fastest;
        }

        // Criterion takes at least ten samples, which is too many of slow work for a quick run.
        if self.suite.arguments.quick && once > Duration::from_millis(50) {
            return (0..2).fold(fastest, |fastest, _| fastest.min(repeat(1).as_secs_f64()));
        }

        // Many short samples give the best chance that one runs undisturbed.
        let budget = Duration::from_millis(if self.suite.arguments.quick {
            400
        } else {
            3000
        });
        let per_sample = once.max(Duration::from_millis(2));
        let samples = (budget.div_duration_f64(2 * per_sample) as u32).max(10);
        let mut group = self.suite.criterion.benchmark_group(&self.name);
        group
            .sampling_mode(SamplingMode::Flat)
            .sample_size(samples as usize)
            .warm_up_time(budget / 8)
            .measurement_time(budget.max(once * samples));
        if let Some(bytes) = self.bytes {
            group.throughput(Throughput::BytesDecimal(bytes as u64));
        }
        group.bench_function(contender, |bencher| {
            bencher.iter_custom(|times| {
                let elapsed = repeat(times);
                // A shorter run would show the clock's grain, and no sustained speed.
                if elapsed > Duration::from_micros(500) {
                    fastest = fastest.min(elapsed.as_secs_f64() / times as f64);
                }
                elapsed
            });
        });
        group.finish();
        fastest
    }
}
