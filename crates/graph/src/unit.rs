//! The units in which a network's capacities are key rates.

use std::fmt;
use std::str::FromStr;

/// The unit of a key rate. Prefixes are decimal: 1 kbit/s is 1000 bit/s.
///
/// ```
/// # use keycast_graph::RateUnit;
/// let unit: RateUnit = "kbps".parse()?;
/// assert_eq!((unit.to_string().as_str(), unit.bits_per_second()), ("kbit/s", 1000.0));
/// # Ok::<(), keycast_graph::UnknownUnit>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RateUnit {
    /// bit/s.
    BitPerSecond,
    /// kbit/s.
    KilobitPerSecond,
    /// Mbit/s.
    MegabitPerSecond,
    /// Gbit/s.
    GigabitPerSecond,
}

impl RateUnit {
    pub(crate) const ALL: [Self; 4] = [
        Self::BitPerSecond,
        Self::KilobitPerSecond,
        Self::MegabitPerSecond,
        Self::GigabitPerSecond,
    ];

    /// How many bit/s one of this unit is.
    pub fn bits_per_second(self) -> f64 {
        match self {
            Self::BitPerSecond => 1.0,
            Self::KilobitPerSecond => 1e3,
            Self::MegabitPerSecond => 1e6,
            Self::GigabitPerSecond => 1e9,
        }
    }

    fn prefix(self) -> &'static str {
        match self {
            Self::BitPerSecond => "",
            Self::KilobitPerSecond => "k",
            Self::MegabitPerSecond => "M",
            Self::GigabitPerSecond => "G",
        }
    }
}

impl fmt::Display for RateUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}bit/s", self.prefix()))
    }
}

/// Accepts `kbit/s`, `kb/s` and `kbps`, with the prefix in either case. A capital `B` would mean
/// bytes, and is refused.
impl FromStr for RateUnit {
    type Err = UnknownUnit;

    fn from_str(text: &str) -> Result<Self, UnknownUnit> {
        let prefix = ["bit/s", "bits/s", "b/s", "bps"]
            .iter()
            .find_map(|base| text.trim().strip_suffix(base));
        Self::ALL
            .into_iter()
            .find(|unit| prefix.is_some_and(|prefix| prefix.eq_ignore_ascii_case(unit.prefix())))
            .ok_or_else(|| UnknownUnit(text.chars().take(40).collect()))
    }
}

/// Text that names no [`RateUnit`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a unit of key rate; use bit/s, kbit/s, Mbit/s or Gbit/s")]
pub struct UnknownUnit(String);

#[cfg(feature = "serde")]
impl serde::Serialize for RateUnit {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for RateUnit {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.parse().map_err(serde::de::Error::custom)
    }
}
