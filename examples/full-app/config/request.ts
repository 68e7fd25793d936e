// A form's `_method` field reaches the resource's update and delete actions.
export default { rewriteMethod: true }
