//! `bezier` in the table of stages.
