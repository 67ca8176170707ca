"""The paper of Gao, Dai, Hu, Wang and Wang, regenerated and extended into fixed point."""
