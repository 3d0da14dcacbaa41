"""The matrix between what members deliver and the rows of the couplings."""
