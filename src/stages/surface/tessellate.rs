//! `tessellate` in the table of stages.
