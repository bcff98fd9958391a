//! The rate, length and loss that each link's cells give it.
//!
//! Which column holds the rates is known only once every link has been seen. So each link keeps
//! its best-ranked number, and what is wrong with a column is held back until it is used.

use crate::BuildError;
use crate::limits::{MAX_CAPACITY, MIN_CAPACITY};
use crate::read::meaning::names::{Field, Rank};
use crate::read::meaning::units::{Unit, split_cell};
use crate::read::number;
use crate::read::report::{Fault, WarningKind, Warnings, quote};
use crate::read::schema::Column;

pub(super) type Cells<'c> = [(&'c Column, &'c str)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rate {
    pub(super) value: f64,
    pub(super) unit: Option<Unit>,
    pub(super) rank: Rank,
}

impl Rate {
    pub(super) fn bits_per_second(self) -> Option<f64> {
        match self.unit {
            Some(Unit::Bits(scale)) => Some(self.value * scale),
            _ => None,
        }
    }

    fn agrees_with(self, other: Self) -> bool {
        let both = self.bits_per_second().zip(other.bits_per_second());
        self == other || both.is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * a)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Measures {
    pub(super) rate: Option<Rate>,
    pub(super) length_km: Option<f64>,
    pub(super) loss_db: Option<f64>,
    /// Whether a length or a loss came without a unit.
    pub(super) assumed_unit: bool,
}

/// A column that holds numbers which might be rates.
pub(super) struct Candidate {
    pub(super) at: usize,
    pub(super) name: String,
    pub(super) rank: Rank,
}

/// What has been learnt about the columns that might hold the rates.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) candidates: Vec<Candidate>,
    /// The first bad cell of each rank.
    pub(super) faults: Vec<(Rank, Fault)>,
    /// For each rank, the first link to which two columns give different rates.
    pub(super) ties: Vec<(Rank, Fault)>,
    /// The unit that the file states for all its rates.
    pub(super) unit: Option<Unit>,
}

fn keep_first(list: &mut Vec<(Rank, Fault)>, rank: Rank, fault: impl FnOnce() -> Fault) {
    if list.iter().all(|&(known, _)| known != rank) {
        list.push((rank, fault()));
    }
}

/// A link's cells that hold a unit and no number.
struct UnitCells<'c> {
    cells: Vec<(&'c Column, &'c str)>,
    /// Whether the link has a length or a loss, which a bare `km` or `dB` is then about.
    has_extent: bool,
}

impl<'c> UnitCells<'c> {
    fn new(cells: &Cells<'c>) -> Self {
        let units = cells
            .iter()
            .filter(|(column, _)| matches!(column.field(), Field::Unit { .. }));
        Self {
            cells: units.take(8).copied().collect(),
            has_extent: cells
                .iter()
                .any(|(column, _)| matches!(column.field(), Field::Length | Field::Loss)),
        }
    }

    /// The unit for a number in `column`, or else the text that seems meant as one.
    fn of(&self, column: &Column, field: Field) -> Result<Option<Unit>, &'c str> {
        let is_own = |other: &Column| {
            !other.meaning.stem.is_empty() && column.meaning.stem.contains(&other.meaning.stem)
        };
        let own = self.cells.iter().filter(|(other, _)| is_own(other));
        let general = self
            .cells
            .iter()
            .filter(|(other, _)| other.field() == Field::Unit { general: true });
        let mut odd = None;
        for &(other, text) in own.chain(general) {
            // The `km` under `length unit` says nothing about a rate, but under `unit` it may.
            let is_free = is_own(other) || (other.meaning.stem.is_empty() && !self.has_extent);
            match (Unit::parse(text), field) {
                (unit @ Some(Unit::Km(_)), Field::Length)
                | (unit @ Some(Unit::Decibel), Field::Loss)
                | (unit @ Some(Unit::Bits(_) | Unit::Relative(_)), Field::Rate(_)) => {
                    return Ok(unit);
                }
                (unit @ Some(Unit::Km(1.0) | Unit::Decibel), Field::Rate(_)) if is_free => {
                    return Ok(unit);
                }
                (Some(_), _) if !is_free => {}
                _ => odd = odd.or(Some(text)),
            }
        }
        odd.map_or(Ok(None), Err)
    }
}

impl Measures {
    /// Records a length or a loss. Of two figures the larger is kept, since it promises less.
    fn add_extent(&mut self, value: f64, unit: Option<Unit>, field: Field) {
        let (slot, scale) = match (unit, field) {
            (Some(Unit::Km(km)), _) => (&mut self.length_km, km),
            (None, Field::Length) => (&mut self.length_km, 1.0),
            (Some(Unit::Decibel), _) | (None, Field::Loss) => (&mut self.loss_db, 1.0),
            _ => return,
        };
        // Losses are also written as negative gains.
        let value = number::rounded(value.abs() * scale);
        *slot = Some(slot.map_or(value, |known| known.max(value))).filter(|v| v.is_finite());
        self.assumed_unit |= unit.is_none();
    }
}

impl Survey {
    pub(super) fn read(
        &mut self,
        at: usize,
        cells: &Cells<'_>,
        warnings: &mut Warnings<'_>,
    ) -> Measures {
        let (mut measures, mut best) = (Measures::default(), None::<&Column>);
        let units = UnitCells::new(cells);
        for &(column, text) in cells {
            let field = match column.field() {
                Field::Label => Field::Rate(Rank::Unlikely),
                field @ (Field::Rate(_) | Field::Length | Field::Loss) => field,
                _ => continue,
            };
            let (digits, own) = match split_cell(text) {
                // The M of `10M` is not a metre.
                (_, Some(Unit::Km(km))) if km != 1.0 && field != Field::Length => (text, None),
                split => split,
            };
            let (beside, odd) = units
                .of(column, field)
                .map_or_else(|odd| (None, Some(odd)), |unit| (unit, None));
            let unit = own.or(beside).or(column.meaning.unit);
            // The unit has the last word on what a number is: kilometres are never a capacity.
            let (Field::Rate(rank), true) = (field, unit.is_none_or(Unit::is_rate)) else {
                match number::read(digits, column.mark) {
                    Ok(value) => measures.add_extent(value, unit, field),
                    Err(_) if text.contains(char::is_numeric) => {
                        warnings.add(WarningKind::Unit, at, || {
                            let [text, name] = [text, &column.name].map(quote);
                            format!("{text} in {name} is no length or loss, and is ignored")
                        })
                    }
                    Err(_) => {}
                }
                continue;
            };
            let Some(value) = self.rate(at, (column, text), digits, rank, unit) else {
                continue;
            };
            if own.zip(beside).is_some_and(|(own, beside)| own != beside) {
                let message = format!("{} and the unit beside it disagree", quote(text));
                keep_first(&mut self.faults, rank, || Fault::malformed(at, message));
            }
            if let Some(odd) = odd.filter(|_| own.is_none() && rank < Rank::Guess) {
                unknown_unit(at, odd, warnings);
            }
            let rate = Rate { value, unit, rank };
            match measures.rate.zip(best) {
                _ if rank == Rank::Unlikely || (rank == Rank::Guess && unit.is_none()) => {}
                Some((known, first)) if known.rank == rank && !known.agrees_with(rate) => {
                    keep_first(&mut self.ties, rank, || tie(at, first, column));
                }
                Some((known, _)) if known.rank <= rank => {}
                _ => (measures.rate, best) = (Some(rate), Some(column)),
            }
        }
        measures
    }

    /// The number in a cell that might be a rate.
    fn rate(
        &mut self,
        at: usize,
        (column, text): (&Column, &str),
        digits: &str,
        rank: Rank,
        unit: Option<Unit>,
    ) -> Option<f64> {
        let read = number::read(digits, column.mark);
        if rank >= Rank::Guess {
            // A weight of 1 on every link, which many programs write, changes nothing.
            let says_little = unit.is_none() && (column.buried || read == Ok(1.0));
            if number::is_number(digits) && !says_little {
                self.consider(at, column, rank);
            }
            return read
                .ok()
                .filter(|value| (MIN_CAPACITY..=MAX_CAPACITY).contains(value));
        }
        let has_digit = text.contains(char::is_numeric);
        if has_digit || rank < Rank::Rate {
            self.consider(at, column, rank);
        }
        // `n/a` or `to be measured` leaves the link without a rate, which gets a warning.
        if rank != Rank::Capacity && !has_digit {
            return None;
        }
        let problem = match read {
            Ok(value) if (MIN_CAPACITY..=MAX_CAPACITY).contains(&value) => return Some(value),
            Ok(value) if value > 0.0 => format!("is out of range: {}", BuildError::Capacity(value)),
            Ok(_) => "is not positive; leave out a link that carries nothing".to_owned(),
            Err(problem) => problem.to_owned(),
        };
        keep_first(&mut self.faults, rank, || {
            let [text, name] = [text, &column.name].map(quote);
            Fault::malformed(at, format!("the capacity {text} in {name} {problem}"))
        });
        None
    }

    /// Notes that `column` might hold the rates. The first few of each rank are enough to show.
    pub(super) fn consider(&mut self, at: usize, column: &Column, rank: Rank) {
        let mut peers = self.candidates.iter().filter(|known| known.rank == rank);
        if peers.clone().count() < 6 && peers.all(|known| known.name != column.name) {
            let name = column.name.clone();
            self.candidates.push(Candidate { at, name, rank });
        }
    }
}

fn tie(at: usize, first: &Column, second: &Column) -> Fault {
    let [first, second] = [first, second].map(|column| quote(&column.name));
    let message = format!(
        "{first} and {second} could both be the capacity; choose with --columns capacity=NAME"
    );
    Fault::malformed(at, message)
}

fn unknown_unit(at: usize, text: &str, warnings: &mut Warnings<'_>) {
    warnings.add(WarningKind::Unit, at, || {
        format!(
            "the unit {} is not understood, and is ignored; write bit/s, kbit/s or Mbit/s",
            quote(text)
        )
    });
}
