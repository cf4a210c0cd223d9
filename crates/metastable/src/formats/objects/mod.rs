//! Formats that nest: graphs with attributes, JSON and printed Python.

pub(super) mod gml;
pub(super) mod graphml;
pub(super) mod json;
pub(super) mod network;
pub(super) mod pajek;
pub(super) mod printed;
