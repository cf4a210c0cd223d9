//! Under-relaxation of the mean bias, which holds a fixed point that plain iteration spirals away from.
//!
//! Stability ties a spin to its neighbours both ways. A bias of the senders eases the condition of the receiver, which
//! lessens the bias of its reply. With couplings that favour order this loop has a gain of up to the branching, and the
//! Jacobian has complex eigenvalues that no damping of all messages brings inside the unit circle. Taking only the share
//! `1 / (1 + branching)` of each change of the log odds of an up sender keeps the gain below 1. That leaves every
//! fixed point where it is, and a saddle stays unstable.

/// The weights of an up and a down sender in one message.
pub(crate) type Sides = [f64; 2];

/// Newton's method ends when it misses by this share of the step that is taken.
const MISS: f64 = 0.05;
const MOST_STEPS: usize = 8;

/// Messages that are nearly all frozen hardly respond to a tilt. They are taken to respond at least so much.
const LEAST_SLOPE: f64 = 0.05;

/// A larger tilt would take weights out of the range of floats.
const LARGEST_TILT: f64 = 200.0;

/// The log odds that a sender is up once its own have risen by `tilt`, and their derivative.
fn tilted_odds(messages: &[Sides], tilt: f64) -> [f64; 2] {
    let (factor, [mut ups, mut downs, mut both]) = (tilt.exp(), [0.0; 3]);
    for &[up, down] in messages {
        let norm = 1.0 / (up * factor + down + f64::MIN_POSITIVE);
        let (up, down) = (up * factor * norm, down * norm);
        (ups, downs, both) = (ups + up, downs + down, both + up * down);
    }
    [(ups / downs).ln(), both / ups + both / downs]
}

/// The log odds that the sender of one of the `messages` is up.
pub(crate) fn log_odds(messages: &[Sides]) -> f64 {
    tilted_odds(messages, 0.0)[0]
}

/// The factors on the weights of an up and a down sender that multiply its odds by `odds`, and keep their sum.
pub(crate) fn factors([up, down]: Sides, odds: f64) -> Sides {
    let norm = (up + down) / (up * odds + down + f64::MIN_POSITIVE);
    [odds * norm, norm]
}

/// The share of each change of the log odds that is taken.
#[derive(Clone, Copy)]
pub(crate) struct Relaxation(pub f64);

impl Relaxation {
    pub fn for_branching(branching: f64) -> Self {
        Self(1.0 / (1.0 + branching))
    }

    /// The factor on the odds of each sender that takes back the rest of their change, from the log odds `before`.
    pub fn odds(self, messages: &[Sides], before: f64) -> f64 {
        let (mut tilt, [mut now, mut slope]) = (0.0f64, tilted_odds(messages, 0.0));
        let step = self.0 * (now - before);
        for _ in 0..MOST_STEPS {
            let miss = now - before - step;
            // Messages that are all sure of one spin have no finite odds.
            if !miss.is_finite() || miss.abs() <= MISS * step.abs() + f64::EPSILON {
                break;
            }
            tilt = (tilt - miss / slope.max(LEAST_SLOPE)).clamp(-LARGEST_TILT, LARGEST_TILT);
            [now, slope] = tilted_odds(messages, tilt);
        }
        tilt.exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tilt_leaves_the_share_of_the_change() {
        let messages = [[1.9, 0.1], [0.3, 0.002], [0.4, 0.6], [1.0, 0.0], [3.0, 1.0]];
        let (now, odds) = (log_odds(&messages), Relaxation(0.25).odds(&messages, -1.0));
        let tilted = messages.map(|own| [0, 1].map(|spin| own[spin] * factors(own, odds)[spin]));
        assert!((log_odds(&tilted) + 1.0 - 0.25 * (now + 1.0)).abs() < 0.04);
        assert!((tilted[0][0] + tilted[0][1] - 2.0).abs() < 1e-12);
        assert_eq!(Relaxation(0.25).odds(&[[1.0, 0.0]], 0.5), 1.0);
    }
}
