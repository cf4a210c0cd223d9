//! Random draws: of messages, of the states that meet on a site, and of those that survive.

pub mod pairing;
pub mod resample;
pub mod slots;
pub mod stream;
