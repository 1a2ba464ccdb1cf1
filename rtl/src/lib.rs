//! The reference cores, embedded so that an installed `ledcosim` carries them.
