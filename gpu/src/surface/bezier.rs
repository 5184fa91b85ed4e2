//! Bicubic Bezier patches.
