# Islands and the coordinator as Ray actors, on this machine or at runtime.address
kind: ray
