//! The secrecy experiment: can a strategy tell which of two values is the secret, while it attacks?
//!
//! Ranks measure what messages reveal. This also measures what their timing and their rejection do.

use std::sync::Arc;

use keycast::{Batch, Entropy, Faithful, Plan, Purpose, Simulation, Threat, Timing};

use crate::{
    Adversary, Error, Exposure, Placement, Strategy,
    board::Board,
    challenge::{Challenge, Target},
    coins::{Coins, Purse},
    exposure::batch_symbols,
    lanes::Lanes,
    order::Order,
};

/// How well a strategy told the secret from a decoy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advantage {
    /// How many times it was asked.
    pub trials: u64,
    /// How many times it was right. Where it made no guess, it is taken to have said 0.
    pub wins: u64,
}

impl Advantage {
    /// The probability with which [`Advantage::interval`] holds the true advantage.
    pub const CONFIDENCE: f64 = 0.999_999;

    /// The share of right guesses less that of wrong ones: 0 for a coin, and 1 for certainty.
    pub fn estimate(&self) -> f64 {
        2.0 * self.wins as f64 / self.trials as f64 - 1.0
    }

    /// The least and the greatest advantage that fit the result, by Hoeffding's inequality.
    pub fn interval(&self) -> [f64; 2] {
        let reach = (2.0 * (2.0 / (1.0 - Self::CONFIDENCE)).ln() / self.trials as f64).sqrt();
        [-reach, reach].map(|side| (self.estimate() + side).clamp(-1.0, 1.0))
    }

    /// Whether the interval leaves out 0. A strategy that is always wrong has learnt as much as one
    /// that is always right.
    pub fn shows_leak(&self) -> bool {
        let [least, most] = self.interval();
        least > 0.0 || most < 0.0
    }
}

/// Gives a strategy two [candidates](crate::View::candidates) for a group's key, or for the message
/// or secret. One is the true value and one a random decoy. The strategy attacks a batch, and then
/// [guesses](Strategy::guess) from all that it saw. Each trial has fresh randomness.
///
/// ```
/// use keycast::{Job, Plan, Threat, graph::generate};
/// use keycast_adversary::{Attack, Experiment, Placement, Role};
///
/// let network = generate::layered(3, 1, 3, 1, 1)?;
/// let job = Job::builder(&network).source("s").group("g", ["t0"]);
/// let plan = Plan::new(&network, &job.threat(Threat::new().with_control(1)).build()?)?;
///
/// // A spy and a jammer are one node more than the plan was made for.
/// let jammer = Placement::new().with(network.find("r0_0")?, Role::Jam);
/// let both = jammer.clone().with(network.find("r0_1")?, Role::Observe);
/// assert!(!Experiment::new(&plan, jammer).run(Attack::Guess)?.shows_leak());
/// assert!(Experiment::new(&plan, both).run(Attack::Guess)?.shows_leak());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Experiment<'a> {
    plan: &'a Plan,
    placement: Placement,
    threat: Threat,
    group: usize,
    trials: u64,
    seed: u64,
}

impl<'a> Experiment<'a> {
    /// 1,000 trials on the first group, with the job's jamming and timing and the seed 0.
    pub fn new(plan: &'a Plan, placement: Placement) -> Self {
        Self {
            plan,
            placement,
            threat: plan.job().threat(),
            group: 0,
            trials: 1000,
            seed: 0,
        }
    }

    /// Takes the jamming and timing from this threat.
    pub fn threat(self, threat: Threat) -> Self {
        Self { threat, ..self }
    }

    /// Sets the index of the group whose key is to be guessed.
    pub fn group(self, group: usize) -> Self {
        Self { group, ..self }
    }

    /// Sets the number of trials, at least 1. Four times as many halve the interval.
    pub fn trials(self, trials: u64) -> Self {
        let trials = trials.max(1);
        Self { trials, ..self }
    }

    /// Sets the seed of all randomness.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs the trials.
    ///
    /// # Errors
    ///
    /// Those of [`Exposure::new`], and [`Error::Run`] if the job has no such group.
    pub fn run(self, strategy: impl Strategy) -> Result<Advantage, Error> {
        let plan = self.plan;
        if self.group >= plan.job().groups().len() {
            return Err(keycast::Error::Misuse("the job has no such group").into());
        }
        let symbols = batch_symbols(plan);
        let setting = Setting {
            lanes: Arc::new(Lanes::new(plan)),
            exposure: Arc::new(Exposure::new(plan, symbols, self.seed)?),
            simulation: Simulation::new(plan)?,
            threat: self.threat,
            symbols,
            seed: self.seed,
        };
        Game::new(&setting, self.placement, self.group).play(&strategy, 0..self.trials)
    }
}

/// What all the runs on one plan have in common.
pub(crate) struct Setting {
    pub(crate) lanes: Arc<Lanes>,
    /// Of a batch of `symbols`.
    pub(crate) exposure: Arc<Exposure>,
    pub(crate) simulation: Simulation,
    pub(crate) threat: Threat,
    pub(crate) symbols: usize,
    pub(crate) seed: u64,
}

impl Setting {
    /// The placement on the plan, and the order of its turns unless it may rush.
    pub(crate) fn place(&self, placement: Placement) -> (Arc<Board>, Option<Arc<Order>>) {
        let board = Arc::new(Board::new(self.lanes.clone(), placement));
        let order = (self.threat.timing == Timing::Ordered).then(|| Order::new(&board));
        (board, order.flatten().map(Arc::new))
    }
}

/// The experiment for one placement and group.
pub(crate) struct Game<'a> {
    setting: &'a Setting,
    board: Arc<Board>,
    order: Option<Arc<Order>>,
    group: usize,
    target: Option<Target>,
}

impl<'a> Game<'a> {
    pub(crate) fn new(setting: &'a Setting, placement: Placement, group: usize) -> Self {
        let (board, order) = setting.place(placement);
        Self {
            target: Target::best(&board, &setting.exposure, group, setting.threat.jamming),
            setting,
            board,
            order,
            group,
        }
    }

    /// Trials with different numbers are independent.
    pub(crate) fn play(
        &self,
        strategy: &dyn Strategy,
        numbers: std::ops::Range<u64>,
    ) -> Result<Advantage, Error> {
        let (trials, mut wins) = (numbers.end - numbers.start, 0);
        for number in numbers {
            let (truth, guess) = self.trial(strategy, number)?;
            wins += u64::from(guess.unwrap_or(0) == truth);
        }
        Ok(Advantage { trials, wins })
    }

    /// The index of the true candidate, and the strategy's guess.
    pub(crate) fn trial(
        &self,
        strategy: &dyn Strategy,
        number: u64,
    ) -> Result<(usize, Option<usize>), Error> {
        let setting = self.setting;
        let mut coins = Coins::new(Purse::Experiment, setting.seed, [number, 0]);
        let (truth, source_seed, strategy_seed) = (coins.below(2), coins.seed(), coins.seed());
        let is_chosen = self.board.plan().job().purpose() != Purpose::Key;
        let chosen = is_chosen.then(|| coins.symbols(setting.symbols));
        let run = |medium: &mut dyn keycast::Medium| {
            let (batch, mut entropy) =
                (Batch::new(0, setting.symbols), Entropy::seeded(source_seed));
            setting
                .simulation
                .run(batch, &mut entropy, chosen.as_deref(), medium)
        };

        let mut candidates = [(); 2].map(|()| coins.symbols(setting.symbols));
        candidates[truth] = match &chosen {
            Some(chosen) => chosen.clone(),
            // A key is found by dealing the same batch once with nobody interfering.
            None => {
                let received = run(&mut Faithful::default())?.received;
                let member = received
                    .into_iter()
                    .find(|member| member.group == self.group);
                let key = member.and_then(|member| member.symbols);
                key.ok_or(Error::Undelivered)?.to_vec()
            }
        };
        let mut adversary = Adversary::on(self.board.clone(), self.order.clone(), strategy)
            .jamming(setting.threat.jamming)
            .seed(strategy_seed)
            .challenged(Challenge {
                candidates,
                group: self.group,
                exposure: setting.exposure.clone(),
                lanes: setting.lanes.clone(),
                target: self.target,
            });
        let outcome = run(&mut adversary)?;
        let alarms = outcome
            .received
            .iter()
            .filter(|member| member.alarm)
            .map(|member| vec![member.node]);
        let rejected = outcome.suspects.into_iter().chain(alarms).collect();
        Ok((truth, adversary.guess(rejected)))
    }
}
