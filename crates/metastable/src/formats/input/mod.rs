//! From stored bytes to rows and tokens. Each layer streams, and can be read again from its start.

#[doc(hidden)]
pub(super) mod contents;
pub(super) mod decode;
pub(super) mod meter;
pub(super) mod row;
pub(super) mod text;
pub(super) mod tokens;
pub(super) mod unpack;
