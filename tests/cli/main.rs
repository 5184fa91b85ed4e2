//! The command, as users run it. Nothing here needs an adapter.

mod assertions;
mod bad_input;
mod diff;
mod exchange;
mod explain;
mod files;
mod goldens;
mod hair_files;
mod inconclusive;
mod manual;
mod own_shaders;
mod reports;
mod run;
mod scenes;
mod surfaces;
mod unmatched_expectations;
mod vary;
mod version_1;
mod workspace;
