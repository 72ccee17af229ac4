"""The scheme of Mahmoodi, Salehi and Tölli (arXiv:2305.06858), and nothing else.

Start with `drop.py`, which puts the steps together. Then, in the paper's order:

    hall             Section V           the cells, their mean SNRs, and the users' channels
    rate             (2)                 the expected rate of a cell
    allocation       (3), (4)            how much of each cell's file is cached
    mlpda            Definition 1        one array: who caches what, and who is served together
    shared_cache     Section V           the arrays of the simulations
    lapda            Definition 2        one array for each cell, and how they must fit together
    file_mapping     Appendix A          which fragments fill a user's transmissions
    plan             Algorithm 3         who is sent what, once the users' cells are known
    memory_sharing   Appendix B          a cached fraction between those of two arrays
    signal_model     (12), (14)          the SINRs and the time that given beamformers reach
    beamforming      (15)                the best beamformers, by CVXPY

Numbers in brackets are the paper's equations. Power and noise are 1, a file has size 1, and users count
from 0. `solving` and `mlpda_display` hold no part of the scheme: they call CVXPY and print an array.
"""
