//! What turns surfaces into pictures.

pub mod studio;
