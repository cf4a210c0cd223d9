//! The bias of the senders of packed messages, and a tilt of it.

use std::array::from_fn;

use metastable_kernels::lanes::{LANES, Row};
use metastable_kernels::message::sender;
use metastable_kernels::weight::Scale;

use super::setup::Setup;
use crate::cavity::relaxation::{Sides, factors, log_odds};

/// Of eight messages, from the first four `rows`.
pub(super) fn sides(scale: Scale, rows: &[Row]) -> [Sides; LANES] {
    let plain =
        |row: Row| if scale == Scale::Plain { row } else { row.map(|packed| scale.log(packed).exp()) };
    let [up, down_broken, down, up_broken] = from_fn(|row| plain(rows[row]));
    from_fn(|lane| [up[lane] + up_broken[lane], down[lane] + down_broken[lane]])
}

/// Multiplies the odds of an up sender by `odds`.
pub(super) fn tilt_rows(scale: Scale, rows: &mut [Row], odds: f64) {
    let factors = sides(scale, rows).map(|own| factors(own, odds));
    for (row, weights) in rows[..4].iter_mut().enumerate() {
        let factor = |lane: usize| factors[lane][sender(row)];
        *weights = match scale {
            Scale::Plain => from_fn(|lane| weights[lane] * factor(lane)),
            Scale::Wide => from_fn(|lane| scale.pack(scale.log(weights[lane]) + factor(lane).ln())),
        };
    }
}

/// A population whose mean bias can be [relaxed](crate::cavity::relaxation).
pub(super) trait Tiltable {
    /// Of each message.
    fn sides(&self, setup: &Setup) -> Vec<Sides>;

    /// Multiplies the odds of each up sender by `odds`.
    fn tilt(&mut self, setup: &Setup, odds: f64);

    /// Renews some messages by `round`, and then takes back most of the change of their bias, if the setup asks for that.
    fn relaxed(&mut self, setup: &Setup, round: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let Some(relaxation) = setup.relaxation else { return round(self) };
        let before = log_odds(&self.sides(setup));
        round(self)?;
        self.tilt(setup, relaxation.odds(&self.sides(setup), before));
        Some(())
    }
}
