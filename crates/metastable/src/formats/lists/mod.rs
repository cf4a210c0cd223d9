//! Formats with a line for each term or node.

pub(super) mod clauses;
pub(super) mod columns;
pub(super) mod dimacs;
pub(super) mod graph6;
pub(super) mod konect;
pub(super) mod metis;
pub(super) mod opb;
pub(super) mod orlib;
pub(super) mod pauli;
pub(super) mod qbsolv;
pub(super) mod qplib;
pub(super) mod rudy;
pub(super) mod spin_glass_server;
pub(super) mod table;
