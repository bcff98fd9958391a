//! A key rate for a link of which only the length or the loss is known.

use std::str::FromStr;

use super::meaning::units::{Unit, split_cell};
use super::report::{ErrorKind, ReadError, quote};

/// A link's key rate as `rate · 10^(−loss / 10)`, where `rate` is that of a link without loss.
///
/// The loss in dB is the map's, or else the link's length times the fibre's attenuation. The rate
/// thus falls in step with the light that arrives, as it does for decoy-state BB84 at moderate
/// loss. Real devices fall below this near the end of their reach, and yield nothing beyond it.
///
/// ```
/// # use keycast_graph::read::{FibreModel, Options};
/// let model: FibreModel = "100 kbit/s, 0.2 dB/km".parse()?;
/// let map = Options::new().fibre_model(model).bytes(b"from,to,km\nBonn,Koblenz,50")?;
/// assert_eq!(map.network().trunks()[0].capacity(), 10.0);
/// # Ok::<(), keycast_graph::read::ReadError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FibreModel {
    rate: f64,
    /// The bit/s in the unit of `rate`.
    pub(super) scale: f64,
    db_per_km: f64,
}

/// Standard single-mode fibre at 1550 nm.
const DB_PER_KM: f64 = 0.2;

impl FibreModel {
    /// The rate in bit/s. A measured loss includes splices and connectors, so it is preferred.
    pub(super) fn bits_per_second(self, loss_db: Option<f64>, km: Option<f64>) -> Option<f64> {
        let loss = loss_db.or(km.map(|km| km * self.db_per_km))?;
        Some(self.rate * self.scale / 10f64.powf(loss / 10.0))
    }
}

/// Parses the rate without loss, such as `1 Mbit/s`. A comma and an attenuation such as
/// `0.25 dB/km` may follow; the default is 0.2.
impl FromStr for FibreModel {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let positive = |text: &str| {
            text.trim()
                .parse()
                .ok()
                .filter(|n: &f64| n.is_normal() && *n > 0.0)
        };
        let (rate, db_per_km) = match text.split_once(',') {
            Some((rate, fibre)) => (
                rate,
                positive(fibre.to_lowercase().trim().trim_end_matches("db/km")),
            ),
            None => (text, Some(DB_PER_KM)),
        };
        let (rate, unit) = split_cell(rate.trim());
        let (Some(rate), Some(Unit::Bits(scale)), Some(db_per_km)) =
            (positive(rate), unit, db_per_km)
        else {
            let message = format!(
                "{} is not a fibre model; give the key rate of a link without loss, such as \
                 1Mbit/s, or with the attenuation too, such as 1Mbit/s,0.25dB/km",
                quote(text)
            );
            return Err(ReadError::new(ErrorKind::Malformed, message));
        };
        Ok(Self {
            rate,
            scale,
            db_per_km,
        })
    }
}
