//! Finite fields with constant-time bulk kernels.
