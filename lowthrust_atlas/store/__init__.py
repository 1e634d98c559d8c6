"""The HDF5 format of an atlas. Nothing outside this package imports h5py."""
