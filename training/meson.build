# The programs that hand the analysis's own features to the training scripts.
training_tools = []

alias_target('training_tools', training_tools + [built_programs['pacegate']])
