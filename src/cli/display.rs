//! Progress: bars with the time left on a terminal, and a plain line from time to time in a log.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::say;
use crate::pipeline::outcome::{Finished, Outcome};
use crate::pipeline::plan::Plan;
use crate::pipeline::step::Progress;

const LOG_INTERVAL: Duration = Duration::from_secs(30);
const BAR_LENGTH: f64 = 1000.0;

pub struct Display<'a> {
    plan: &'a Plan<'a>,
    bars: MultiProgress,
    overall: ProgressBar,
    running: BTreeMap<usize, Running>,
    /// The steps' own estimates of their time: of those that have run, and of those still to come.
    work_done: f64,
    work_left: f64,
    start: Instant,
    last_log: Instant,
    steps_done: usize,
    steps: usize,
    /// Whether each step gets a line.
    is_verbose: bool,
}

struct Running {
    progress: Arc<Progress>,
    bar: ProgressBar,
}

fn bar(bars: &MultiProgress, prefix: String) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:24} {prefix}  {wide_msg}")
        .unwrap_or(ProgressStyle::default_bar());
    bars.add(ProgressBar::new(BAR_LENGTH as u64).with_style(style).with_prefix(prefix))
}

fn time_left(elapsed: Duration, share: f64) -> String {
    match Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - share) / share) {
        Ok(left) => format!("{:.0}%, about {} left", 100.0 * share, HumanDuration(left)),
        Err(_) => format!("running for {}", HumanDuration(elapsed)),
    }
}

impl<'a> Display<'a> {
    pub fn new(plan: &'a Plan<'a>, needed: &[usize], is_verbose: bool) -> Self {
        let is_terminal = std::io::stderr().is_terminal();
        let bars = MultiProgress::with_draw_target(if is_terminal {
            ProgressDrawTarget::stderr()
        } else {
            ProgressDrawTarget::hidden()
        });
        Self {
            plan,
            overall: bar(&bars, format!("{} steps", needed.len())),
            bars,
            running: BTreeMap::new(),
            work_done: 0.0,
            work_left: needed.iter().map(|&node| plan.nodes[node].task.seconds()).sum(),
            start: Instant::now(),
            last_log: Instant::now(),
            steps_done: 0,
            steps: needed.len(),
            is_verbose,
        }
    }

    /// Writes something without tearing the bars.
    pub fn around<R>(&self, write: impl FnOnce() -> R) -> R {
        self.bars.suspend(write)
    }

    pub fn started(&mut self, node: usize, progress: Arc<Progress>) {
        self.running.insert(
            node,
            Running { progress, bar: bar(&self.bars, self.plan.nodes[node].name.clone()) },
        );
    }

    pub fn finished(&mut self, node: usize, finished: &Finished) {
        let (name, work) = (&self.plan.nodes[node].name, self.plan.nodes[node].task.seconds());
        self.work_left -= work;
        self.steps_done += 1;
        if let Some(Running { bar, .. }) = self.running.remove(&node) {
            self.bars.remove(&bar);
            self.work_done += work;
        }
        match &finished.outcome {
            Outcome::Failed(error) => {
                self.around(|| say(format_args!("error: {}", super::excerpt::illustrated(error))))
            }
            Outcome::Skipped => {
                self.around(|| say(format_args!("skipped {name}: an input failed")))
            }
            Outcome::Ran(_) if self.is_verbose => {
                self.around(|| say(format_args!("ran {name} in {:.2} s", finished.seconds)))
            }
            _ => {}
        }
        self.tick();
    }

    pub fn tick(&mut self) {
        let mut under_way = 0.0;
        for (&node, Running { progress, bar }) in &self.running {
            let share = progress.share();
            under_way += share * self.plan.nodes[node].task.seconds();
            bar.set_position((share * BAR_LENGTH) as u64);
            bar.set_message(time_left(bar.elapsed(), share));
        }
        if self.bars.is_hidden() && self.last_log.elapsed() > LOG_INTERVAL {
            self.log();
        }
        let share = ((self.work_done + under_way) / (self.work_done + self.work_left)).min(1.0);
        self.overall.set_position((share * BAR_LENGTH) as u64);
        self.overall.set_message(time_left(self.start.elapsed(), share));
    }

    fn log(&mut self) {
        const NAMED: usize = 2;
        let mut line = format!("{} of {} steps done", self.steps_done.min(self.steps), self.steps);
        for Running { bar, .. } in self.running.values().take(NAMED) {
            line += &format!("; {}: {}", bar.prefix(), bar.message());
        }
        say(line);
        self.last_log = Instant::now();
    }

    pub fn close(&self) {
        self.overall.finish_and_clear();
    }
}
