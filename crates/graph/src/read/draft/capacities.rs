//! Settling every link's capacity: from one rank of columns, in one unit, with the fibre model for
//! the links that have no rate.

use super::measures::{Measures, Rate, Survey};
use crate::RateUnit;
use crate::limits::MIN_CAPACITY;
use crate::read::fibre::FibreModel;
use crate::read::meaning::names::Rank;
use crate::read::meaning::units::Unit;
use crate::read::number::rounded;
use crate::read::report::{Fault, WarningKind, Warnings, quote_all};

/// No QKD link yields this many bit/s, so a `speed` that reaches it is a classical line's.
const CLASSICAL: f64 = 1e9;

/// Each link's place in the file, and its measures.
pub(super) trait Links: ExactSizeIterator<Item = (usize, Measures)> + Clone {}
impl<T: ExactSizeIterator<Item = (usize, Measures)> + Clone> Links for T {}

/// The rule that gives each link its capacity.
#[derive(Clone, Copy)]
pub(super) struct Capacities {
    rank: Option<Rank>,
    /// The unit of a rate that has none of its own.
    default: Option<Unit>,
    fibre: Option<FibreModel>,
    pub(super) unit: Option<RateUnit>,
}

impl Capacities {
    pub(super) fn settle(
        survey: &Survey,
        links: impl Links,
        asked: Option<RateUnit>,
        fibre: Option<FibreModel>,
        warnings: &mut Warnings<'_>,
    ) -> Result<Self, Fault> {
        let asked_unit = asked.map(|unit| Unit::Bits(unit.bits_per_second()));
        let mut settled = Self {
            rank: choose_rank(survey, links.clone())?,
            default: survey.unit.or(asked_unit),
            fibre,
            unit: asked,
        };
        settled.report_columns(survey, warnings);
        let rates = links
            .clone()
            .filter_map(move |(at, link)| Some((at, settled.rate(link)?.unit)));
        let rated = rates.clone().count();
        let modelled = fibre.filter(|_| rated < links.len());
        if let Some((at, first)) = rates.clone().next() {
            let odd = rates.clone().find(|&(_, unit)| unit != first);
            if odd.is_some() || modelled.is_some() {
                rates
                    .clone()
                    .try_for_each(|(at, unit)| check_convertible(at, unit))?;
            }
            settled.unit = match first {
                Some(Unit::Bits(scale)) if odd.is_none() => Some(unit_of(scale)),
                Some(Unit::Bits(_)) => Some(RateUnit::BitPerSecond),
                _ => None,
            };
            if asked.is_some() && rates.clone().all(|(_, unit)| unit != asked_unit) {
                warnings.add(WarningKind::Unit, at, || {
                    "the file states its own unit, so --unit is not used".to_owned()
                });
            }
        } else if let Some(model) = modelled {
            settled.unit = asked.or(Some(unit_of(model.scale)));
        }
        settled.report_gaps(links, rated, warnings);
        Ok(settled)
    }

    fn rate(&self, link: Measures) -> Option<Rate> {
        let rate = link.rate.filter(|rate| Some(rate.rank) == self.rank)?;
        let unit = rate.unit.or(self.default);
        Some(Rate { unit, ..rate })
    }

    pub(super) fn of(&self, at: usize, link: Measures) -> Result<f64, Fault> {
        let scale = self.unit.map_or(1.0, RateUnit::bits_per_second);
        if let Some(rate) = self.rate(link) {
            let foreign = rate
                .bits_per_second()
                .filter(|_| rate.unit != Some(Unit::Bits(scale)));
            return Ok(foreign.map_or(rate.value, |bits| rounded(bits / scale)));
        }
        let Some(model) = self.fibre else {
            return Ok(1.0);
        };
        let problem = match model.bits_per_second(link.loss_db, link.length_km) {
            Some(bits) if bits / scale >= MIN_CAPACITY => return Ok(rounded(bits / scale)),
            Some(_) => {
                "the fibre model leaves this link no key at all; if its length is in metres, say \
                 so with --columns 'length=NAME (m)'"
            }
            None => {
                "this link has no rate, and no length or loss for the fibre model; to name their \
                 column, use --columns length=NAME or loss=NAME"
            }
        };
        Err(Fault::malformed(at, problem))
    }

    /// Warns of a column that was used on a guess, and of those that might have been meant instead.
    fn report_columns(&self, survey: &Survey, warnings: &mut Warnings<'_>) {
        let mut warn = |among: &dyn Fn(Rank) -> bool, message: &dyn Fn(String) -> String| {
            let mut columns: Vec<_> = survey.candidates.iter().filter(|c| among(c.rank)).collect();
            columns.sort_by_key(|column| column.rank);
            let names: Vec<_> = columns.iter().map(|column| &column.name).collect();
            if let Some(first) = columns.first() {
                warnings.add(WarningKind::Capacity, first.at, || {
                    message(quote_all(&names))
                        + "; to choose, use --columns capacity=NAME or capacity=none"
                });
            }
        };
        match self.rank {
            None if self.fibre.is_some() => warn(&|rank| rank < Rank::Guess, &|names| {
                format!("every rate comes from the fibre model, although {names} might hold one")
            }),
            None => warn(&|_| true, &|names| {
                format!("every link counts as 1, although {names} might hold its key rate")
            }),
            Some(Rank::Chosen | Rank::NearlyChosen) => {}
            Some(Rank::Guess) => warn(&|rank| rank == Rank::Guess, &|names| {
                format!("the key rate was taken from {names}, going only by the unit")
            }),
            Some(used) => warn(&|rank| rank != used && rank < Rank::Guess, &|names| {
                let taken = survey
                    .candidates
                    .iter()
                    .filter(|column| column.rank == used);
                let taken = quote_all(&taken.map(|column| &column.name).collect::<Vec<_>>());
                format!(
                    "the capacity was taken from {taken}, although {names} might hold the key rate"
                )
            }),
        }
    }

    /// Warns of what was assumed for the links that have no rate.
    fn report_gaps(&self, links: impl Links, rated: usize, warnings: &mut Warnings<'_>) {
        let total = links.len();
        let mut unrated = links.filter(|&(_, link)| self.rate(link).is_none());
        if self.fibre.is_some() {
            if let Some((at, _)) = unrated.find(|(_, link)| link.assumed_unit) {
                warnings.add(WarningKind::Unit, at, || {
                    "a length or a loss here has no unit, and the fibre model took it for km or \
                     dB; to say which, use --columns 'length=NAME (km)' or the like"
                        .to_owned()
                });
            }
        } else if let Some((at, _)) = unrated.next().filter(|_| rated > 0) {
            warnings.add(WarningKind::Capacity, at, || {
                let unit = self.unit.map_or(String::new(), |unit| format!(" {unit}"));
                format!(
                    "this link has no capacity, so it counts as 1{unit} ({} of {total} links have none)",
                    total - rated
                )
            });
        }
    }
}

/// The rank of the columns that hold the rates, if any do.
fn choose_rank(survey: &Survey, links: impl Links) -> Result<Option<Rank>, Fault> {
    let rates = links.map(|(_, link)| link.rate);
    let best = rates.clone().flatten().map(|rate| rate.rank).min();
    let is_best = |rank| Some(rank) == best;
    // A column of which no cell is a number is something else, unless its name leaves no doubt.
    let fault = survey.faults.iter().find(|&&(rank, _)| {
        is_best(rank) || (rank <= Rank::Capacity && best.is_none_or(|best| rank < best))
    });
    let tie = survey.ties.iter().find(|&&(rank, _)| is_best(rank));
    if let Some((_, fault)) = fault.or(tie.filter(|&&(rank, _)| rank <= Rank::SomeCapacity)) {
        return Err(fault.clone());
    }
    let plausible = |rate: Option<Rate>| {
        rate.is_some_and(|rate| rate.bits_per_second().is_none_or(|bits| bits < CLASSICAL))
    };
    let doubtful = tie.is_some() || (is_best(Rank::Guess) && !rates.into_iter().all(plausible));
    Ok(best.filter(|_| !doubtful))
}

/// The unit of so many bit/s. What has no name of its own, such as kB/s, is put in bit/s.
fn unit_of(scale: f64) -> RateUnit {
    let named = RateUnit::ALL
        .into_iter()
        .find(|unit| unit.bits_per_second() == scale);
    named.unwrap_or(RateUnit::BitPerSecond)
}

fn check_convertible(at: usize, unit: Option<Unit>) -> Result<(), Fault> {
    let problem = match unit {
        Some(Unit::Bits(_)) => return Ok(()),
        Some(_) => {
            "this link's rate is in a unit that cannot be converted to that of the others; give \
             them all in bit/s, kbit/s or Mbit/s"
        }
        None => "this link's rate has no unit, but others have one; add it, or give it with --unit",
    };
    Err(Fault::malformed(at, problem))
}
